// Requests per second of server CPU time, as a share of bare node:http. See docs/performance.md.
// With --in-process there is no network, and each cell also gives its time over bare's.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { parseArgs, promisify } from 'node:util'
import { describeMachine, median, startServer } from './support/child.js'
import { headersOf, SCENARIOS } from './support/scenarios.js'

const { values: options } = parseArgs({
  options: {
    batches: { type: 'string', default: '5' },
    rounds: { type: 'string', default: '5' },
    contenders: { type: 'string', default: '' },
    scenarios: { type: 'string', default: '' },
    'in-process': { type: 'boolean', default: false },
  },
})

const WARM_UPS = options['in-process'] ? 10 : 4
const ROUND_MS = 300
const MAIN = ['static', 'params', 'variants']
const PLAN = {
  Copperhead: Object.keys(SCENARIOS),
  'Copperhead, 10,000 routes': MAIN,
  'Copperhead under connect': MAIN,
  'find-my-way': MAIN,
  Fastify: Object.keys(SCENARIOS),
  h3: MAIN,
  Hono: [...MAIN, 'query', 'body'],
  'copperhead/express': [...MAIN, 'async', 'mounted'],
  'express.Router': [...MAIN, 'async', 'mounted'],
}
const contenders = Object.keys(PLAN).filter((name) => new RegExp(options.contenders).test(name))
const scenarios = Object.keys(SCENARIOS).filter((name) => new RegExp(options.scenarios).test(name))

const here = (file) => new URL(`support/${file}`, import.meta.url)

/** What must be the same for every contender. */
async function answerOf(server, scenario) {
  const { method, path, body } = SCENARIOS[scenario]
  await server.ask({ name: scenario })
  const response = await fetch(server.url + path, { method, body, headers: headersOf(scenario) })
  const { headers, status } = response
  const type = headers.get('content-type').split(';')[0]
  return [status, type, headers.get('content-length'), headers.get('vary'), await response.text()]
}

async function rateOf(server, scenario) {
  if (options['in-process']) return server.ask({ name: scenario, inProcess: true })
  const { path, body, script = body && 'post.lua' } = SCENARIOS[scenario]
  const args = ['-c', '1', 'wrk', '-t1', '-c64', '-d10s']
  for (const field of Object.entries(headersOf(scenario))) args.push('-H', field.join(': '))
  if (script) args.push('-s', fileURLToPath(here(script)))
  const before = await server.ask({ name: scenario })
  // wrk counts in whole seconds, but stops and reports when it is interrupted.
  const wrk = promisify(execFile)('taskset', [...args, server.url + path, '--', body ?? ''])
  setTimeout(() => wrk.child.kill('SIGINT'), ROUND_MS)
  const { stdout } = await wrk
  const seconds = (await server.ask({ name: scenario })) - before
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/)
  return Number(/(\d+) requests in/.exec(stdout)[1]) / seconds
}

// These put every process in the state that a long, busy run would. V8 otherwise collects garbage
// in one that waits for its turn, which can leave Node's own code slower for good; and it grows
// the young generation, which slows a few rounds, sooner in those that do more at start-up.
const STEADY_STATE = ['--no-memory-reducer', '--min-semi-space-size=16', '--max-semi-space-size=16']
const LAUNCHER = ['taskset', '-c', '0', process.execPath, ...STEADY_STATE]
const rates = {}

// Rounds are short and many, because a shared machine's speed drifts within seconds. The order
// turns with each round, so that no one always has the same slot.
async function measure(scenario) {
  const names = ['bare', ...contenders.filter((name) => PLAN[name].includes(scenario))]
  const servers = []
  let expected
  for (const name of names) {
    const server = await startServer(here('contender.js'), [name], LAUNCHER)
    servers.push(server)
    const answer = await answerOf(server, scenario)
    expected ??= answer
    assert.deepEqual([name, answer], [name, expected])
    // In several rounds, because V8 compiles much again once it has seen connections close.
    for (let i = 0; i < WARM_UPS; i++) await rateOf(server, scenario)
  }
  for (let round = 0; round < Number(options.rounds); round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const i = (round + turn) % names.length
      const measured = (rates[`${names[i]}: ${scenario}`] ??= [])
      measured.push(await rateOf(servers[i], scenario))
    }
  }
  for (const server of servers) server.stop()
}

// Two processes of one program can differ by several per cent, so each batch has new ones.
for (let batch = 1; batch <= Number(options.batches); batch++) {
  console.error(`Batch ${batch} of ${options.batches}`)
  for (const scenario of scenarios) await measure(scenario)
}

function shareOf(name, scenario) {
  const bare = rates[`bare: ${scenario}`]
  const shares = rates[`${name}: ${scenario}`]?.map((rate, round) => rate / bare[round])
  if (!shares) return ''
  const extra = rates[`${name}: ${scenario}`].map((rate, round) => 1e9 / rate - 1e9 / bare[round])
  return (
    median(shares).toFixed(3) + (options['in-process'] ? ` (${Math.round(median(extra))} ns)` : '')
  )
}

const row = (...cells) => console.log(`| ${cells.join(' | ')} |`)
console.log(`${describeMachine()}; median of ${options.batches * options.rounds} rounds\n`)
row('Share of bare', ...scenarios)
row('---', ...scenarios.map(() => '---'))
for (const name of contenders) row(name, ...scenarios.map((scenario) => shareOf(name, scenario)))
row(
  'bare, requests per CPU second',
  ...scenarios.map((scenario) => Math.round(median(rates[`bare: ${scenario}`]))),
)
