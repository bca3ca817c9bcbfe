// A server's CPU time for a request, over bare node:http's: without sockets, and over them.
// See docs/performance.md.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { parseArgs, promisify } from 'node:util'
import { describeMachine, median, startServer } from './support/child.js'
import { headersOf, SCENARIOS } from './support/scenarios.js'

const { values: options } = parseArgs({
  options: {
    baseline: { type: 'string' },
    batches: { type: 'string', default: '3' },
    contenders: { type: 'string', default: '' },
    scenarios: { type: 'string', default: '' },
    'in-process': { type: 'boolean', default: false },
  },
})

const ROUTES = ['static', 'params', 'negotiated']
const MAIN = ['read', 'create', 'invalid', 'missing', ...ROUTES]
const ALL = [...MAIN, 'new Accept', 'query', '1 kB body']
const ACCOUNTS = ['record', 'guard', 'returns', 'list', 'list, returns']
const baseline = options.baseline && pathToFileURL(`${options.baseline}/dist/index.js`).href

/** For each: its file in `contenders/` and that file's variation, and its scenarios. */
const CONTENDERS = {
  bare: [['bare'], [...ALL, ...ACCOUNTS]],
  Copperhead: [['copperhead'], [...ALL, ...ACCOUNTS]],
  ...(baseline && { 'Copperhead, baseline': [['copperhead', baseline], ALL] }),
  Fastify: [['fastify'], [...ALL, ...ACCOUNTS]],
  'Fastify with zod': [['fastify', 'zod'], ACCOUNTS],
  Hono: [['hono'], ALL],
  '`copperhead/express` in Express': [['express', 'ours'], MAIN],
  '`express.Router` in Express': [['express'], MAIN],
  'Copperhead, 10,000 routes': [['copperhead', '10,000 routes'], ROUTES],
  'Copperhead under connect': [['copperhead', 'under connect'], ROUTES],
  'find-my-way': [['find-my-way'], ROUTES],
  h3: [['h3'], ROUTES],
}

const WRK_MS = 190
const here = (file) => new URL(`support/${file}`, import.meta.url)

async function costOverSockets(server, scenario) {
  const { path, body, status = 200 } = SCENARIOS[scenario]
  const args = ['-c', '1', 'wrk', '-t1', '-c64', '-d10s']
  for (const field of Object.entries(headersOf(scenario))) args.push('-H', field.join(': '))
  if (body) args.push('-s', fileURLToPath(here('post.lua')))
  const before = await server.ask({ scenario })
  // wrk counts in whole seconds, but stops and reports when it is interrupted.
  const wrk = promisify(execFile)('taskset', [...args, server.url + path, '--', body ?? ''])
  setTimeout(() => wrk.child.kill('SIGINT'), WRK_MS)
  const { stdout } = await wrk
  const seconds = (await server.ask({ scenario })) - before
  const requests = Number(/(\d+) requests in/.exec(stdout)[1])
  assert.doesNotMatch(stdout, /Socket errors/)
  assert.equal(Number(/Non-2xx.*: (\d+)/.exec(stdout)?.[1] ?? 0), status < 400 ? 0 : requests)
  return seconds / requests
}

const IN_PROCESS = {
  title: 'Without sockets',
  costOf: (server, scenario) => server.ask({ scenario, inProcess: true }),
  contenders: Object.keys(CONTENDERS),
  scenarios: ALL,
  warmUps: 12,
  rounds: 13,
}
const WITH_ACCOUNTS = { ...IN_PROCESS, title: 'Guards and returns', scenarios: ACCOUNTS }
const OVER_SOCKETS = {
  title: 'Over sockets',
  costOf: costOverSockets,
  contenders: Object.keys(CONTENDERS).filter((name) => CONTENDERS[name][1] !== ROUTES),
  scenarios: MAIN,
  // More than one, because V8 compiles much again once it has seen connections close.
  warmUps: 3,
  rounds: 5,
}

/** What must be the same for every contender. Each words its own errors. */
async function answerOf(server, scenario) {
  const { method, path, body } = SCENARIOS[scenario]
  await server.ask({ scenario })
  const response = await fetch(server.url + path, { method, body, headers: headersOf(scenario) })
  const { headers, status, ok } = response
  const text = await response.text()
  const type = headers.get('content-type').split(';')[0]
  const own = ok
    ? [type, text, headers.get('vary'), headers.get('location')]
    : [type.endsWith('json')]
  return [status, headers.get('access-control-allow-origin'), ...own]
}

// These put every process in the state that a long, busy run would. V8 otherwise collects garbage
// in one that waits for its turn, which can leave Node's own code slower for good; and it grows
// the young generation, which slows a few rounds, sooner in those that do more at start-up.
const STEADY_STATE = ['--no-memory-reducer', '--min-semi-space-size=16', '--max-semi-space-size=16']
const LAUNCHER = ['taskset', '-c', '0', process.execPath, '--expose-gc', ...STEADY_STATE]

/** Adds to `costs` what one fresh process of each contender takes in each round. */
async function measureBatch({ costOf, contenders, scenarios, warmUps, rounds }, costs) {
  const servers = {}
  for (const name of contenders)
    servers[name] = await startServer(here('contender.js'), CONTENDERS[name][0], LAUNCHER)
  const entrants = (scenario) => contenders.filter((name) => CONTENDERS[name][1].includes(scenario))

  // Rounds are short and many, because a shared machine's speed drifts within seconds. The order
  // turns with each round, so that no one always comes first.
  for (let round = 0; round < warmUps + rounds; round++) {
    for (const scenario of scenarios) {
      const names = entrants(scenario)
      for (let i = 0; i < names.length; i++) {
        const name = names[(round + i) % names.length]
        const cost = await costOf(servers[name], scenario)
        if (round >= warmUps) (costs[`${name}: ${scenario}`] ??= []).push(cost)
      }
    }
  }
  // Last, so that code which has only met stand-ins for sockets is timed before it meets real ones.
  for (const scenario of scenarios) {
    const expected = await answerOf(servers.bare, scenario)
    for (const name of entrants(scenario))
      assert.deepEqual([name, await answerOf(servers[name], scenario)], [name, expected])
  }
  for (const server of Object.values(servers)) server.stop()
}

async function measure(method) {
  const scenarios = method.scenarios.filter((name) => new RegExp(options.scenarios).test(name))
  if (scenarios.length === 0) return
  const contenders = method.contenders
    .filter((name) => name === 'bare' || new RegExp(options.contenders).test(name))
    .filter((name) => scenarios.some((scenario) => CONTENDERS[name][1].includes(scenario)))
  const costs = {}
  // Two processes of one program can differ by several per cent, so each batch has new ones.
  for (let batch = 1; batch <= Number(options.batches); batch++) {
    console.error(`${method.title}: batch ${batch} of ${options.batches}`)
    await measureBatch({ ...method, contenders, scenarios }, costs)
  }

  function cell(name, scenario) {
    const bare = costs[`bare: ${scenario}`]
    if (name === 'bare') return `${(median(bare) * 1e6).toFixed(1)} µs`
    const ratios = costs[`${name}: ${scenario}`]?.map((cost, round) => cost / bare[round])
    return ratios ? median(ratios).toFixed(2) : ''
  }
  const rows = [
    [method.title, ...scenarios],
    ['---', ...scenarios.map(() => '---')],
    ...contenders.map((name) => [name, ...scenarios.map((scenario) => cell(name, scenario))]),
  ]
  console.log(`\n${rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`)
}

console.log(describeMachine())
await measure(IN_PROCESS)
await measure(WITH_ACCOUNTS)
if (!options['in-process']) await measure(OVER_SOCKETS)
