// Requests per second of server CPU time, as a share of bare node:http. See docs/performance.md.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { parseArgs, promisify } from 'node:util'
import { describeMachine, median, startServer } from './support/child.js'
import { SCENARIOS } from './support/scenarios.js'

const { values: options } = parseArgs({
  options: {
    rounds: { type: 'string', default: '31' },
    contenders: { type: 'string', default: '' },
    scenarios: { type: 'string', default: '' },
  },
})

const WARM_UP_MS = 2000
const ROUND_MS = 300
const MAIN = ['static', 'params', 'variants']
const PLAN = {
  Copperhead: Object.keys(SCENARIOS),
  'Copperhead, 10,000 routes': MAIN,
  'Copperhead under connect': MAIN,
  'find-my-way': MAIN,
  Fastify: Object.keys(SCENARIOS),
  h3: MAIN,
  Hono: MAIN,
  'Copperhead in Express': [...MAIN, 'async', 'mounted'],
  Express: [...MAIN, 'async', 'mounted'],
}
const contenders = Object.keys(PLAN).filter((name) => new RegExp(options.contenders).test(name))
const scenarios = Object.keys(SCENARIOS).filter((name) => new RegExp(options.scenarios).test(name))

const here = (file) => new URL(`support/${file}`, import.meta.url)

/** What must be the same for every contender. */
async function answerOf(server, scenario) {
  const { path, accept } = SCENARIOS[scenario]
  await server.ask(scenario)
  const response = await fetch(server.url + path, { headers: { accept } })
  const { headers, status } = response
  const type = headers.get('content-type').split(';')[0]
  return [status, type, headers.get('content-length'), headers.get('vary'), await response.text()]
}

async function rateOf(server, scenario, milliseconds) {
  const { path, accept, script } = SCENARIOS[scenario]
  const args = ['-c', '1', 'wrk', '-t1', '-c64', '-d10s', '-H', `Accept: ${accept}`]
  if (script) args.push('-s', fileURLToPath(here(script)))
  const before = await server.ask(scenario)
  // wrk counts in whole seconds, but stops and reports when it is interrupted.
  const wrk = promisify(execFile)('taskset', [...args, server.url + path])
  setTimeout(() => wrk.child.kill('SIGINT'), milliseconds)
  const { stdout } = await wrk
  const seconds = (await server.ask(scenario)) - before
  assert.doesNotMatch(stdout, /Non-2xx|Socket errors/)
  return Number(/(\d+) requests in/.exec(stdout)[1]) / seconds
}

const servers = {}
for (const name of ['bare', ...contenders]) {
  servers[name] = await startServer(here('contender.js'), [name], ['taskset', '-c', '0', process.execPath])
}
const entrants = (scenario) => contenders.filter((name) => PLAN[name].includes(scenario))

for (const scenario of scenarios) {
  const expected = await answerOf(servers.bare, scenario)
  for (const name of entrants(scenario)) {
    assert.deepEqual([name, await answerOf(servers[name], scenario)], [name, expected])
  }
}

// Rounds are short and many, because a shared machine's speed drifts within seconds. The order
// turns with each round, so that no one always has the same slot.
const rates = {}
for (const scenario of scenarios) {
  console.error(`Measuring: ${scenario}`)
  const names = ['bare', ...entrants(scenario)]
  for (const name of names) await rateOf(servers[name], scenario, WARM_UP_MS)
  for (let round = 0; round < Number(options.rounds); round++) {
    for (const i of names.keys()) {
      const name = names[(i + round) % names.length]
      const measured = (rates[`${name}: ${scenario}`] ??= [])
      measured.push(await rateOf(servers[name], scenario, ROUND_MS))
    }
  }
}
for (const server of Object.values(servers)) server.stop()

function shareOf(name, scenario) {
  const bare = rates[`bare: ${scenario}`]
  const shares = rates[`${name}: ${scenario}`]?.map((rate, round) => rate / bare[round])
  return shares ? median(shares).toFixed(3) : ''
}

const row = (...cells) => console.log(`| ${cells.join(' | ')} |`)
console.log(`${describeMachine()}; median of ${options.rounds} rounds\n`)
row('Share of bare', ...scenarios)
row('---', ...scenarios.map(() => '---'))
for (const name of contenders) row(name, ...scenarios.map((scenario) => shareOf(name, scenario)))
row('bare, requests per CPU second', ...scenarios.map((scenario) => Math.round(median(rates[`bare: ${scenario}`]))))
