// How work grows with the number of routes and the size of a request or its body, and what an import costs.
// See docs/performance.md and docs/reliability.md.
import { execFileSync } from 'node:child_process'
import { IncomingMessage, ServerResponse } from 'node:http'
import { Socket } from 'node:net'
import { createRouter } from '../dist/index.js'
import { compareBodies } from './support/bodies.js'
import { describeMachine, median } from './support/child.js'
import { compareCrossed } from './support/crossed.js'
import { fillerPaths } from './support/scenarios.js'

async function time(work, repeats) {
  const start = performance.now()
  for (let i = 0; i < repeats; i++) await work()
  return (performance.now() - start) / repeats
}

/** Prints how much longer the large case takes than the small, by the median of interleaved rounds. */
async function compare(name, small, large, repeats) {
  const rounds = []
  while (rounds.length < 15) rounds.push([await time(small, repeats), await time(large, repeats)])
  const ratio = median(rounds.map(([a, b]) => b / a)).toFixed(1)
  console.log(`| ${name} | × ${ratio} | ${median(rounds.map(([, b]) => b)).toFixed(2)} ms |`)
}

const register = (count) => () => {
  const router = createRouter()
  for (const path of fillerPaths(count)) router.get(path, () => 1)
}

const chain = (count) => () => {
  const route = createRouter().route('/')
  for (let i = 0; i < count; i++) route.all((req, res, next) => next())
}

function skipping(count) {
  const routes = createRouter()
  for (let i = 0; i < count; i++) routes.get('/', (req, res, next) => next('route'))
  return () => new Promise((resolve) => routes({ method: 'GET', url: '/' }, {}, resolve))
}

const router = createRouter({ formatParam: 'format' })
for (const path of ['/one/:a', '/rest/*a', '/mixed/:a-:b.:c/end', '/two/*a/x/*b/end'])
  router.get(path, () => 1)
router.get('/typed', ['json', 'html', 'image/*', 'application/a+json; v=1'], () => new Uint8Array())
router.get('/consumes', { consumes: 'json' }, () => 1)

// In process, since a socket would cost more than what is being measured.
const socket = new Socket()
const request =
  ([url, headers = {}]) =>
  () => {
    const req = Object.assign(new IncomingMessage(socket), { method: 'GET', url, headers })
    router(req, new ServerResponse(req), () => {})
  }
const fill = (text, size) => text.repeat(size / text.length)
const ranges = (size, make) =>
  Array.from({ length: size / 60 }, (_, i) => make(i).padEnd(59)).join()

const REQUESTS = {
  'One long parameter, escaped': (size) => [`/one/${fill('%C3%A9', size)}`],
  'One long segment that needs folding': (size) => [`/${fill('É%c3', size)}`],
  'Many segments under a wildcard': (size) => [`/rest/${fill('a/', size)}`],
  'Near miss of three parameters in a segment': (size) => [`/mixed/${fill('a-b', size)}/end`],
  'Near miss of two wildcards': (size) => [`/two/${fill('a/x/', size)}`],
  'A long query': (size) => [`/typed?${fill('a=b&', size)}`],
  'A format with an unclosed quote': (size) => [`/typed?format=a/b;c="${fill('\\"', size)}`],
  'Accept: many ranges': (size) => [
    '/typed',
    { accept: ranges(size, (i) => `image/${i};q=0.${i}`) },
  ],
  'Accept: many versions': (size) => [
    '/typed',
    { accept: ranges(size, (i) => `application/*+json;v=${i}`) },
  ],
  'Accept: many parameters': (size) => ['/typed', { accept: `text/html${fill(';a="b', size)}` }],
  'Accept: only commas': (size) => ['/typed', { accept: fill(', ', size) }],
  'A long Content-Type': (size) => ['/consumes', { 'content-type': `a/${fill('b+', size)}` }],
  'A long If-None-Match': (size) => ['/one/a', { 'if-none-match': fill('"a", ', size) }],
}

console.log(
  `${describeMachine()}\n\n| Ten times the input | Time | Larger case |\n| --- | --- | --- |`,
)
await compare('Registering 1,000 → 10,000 routes', register(1000), register(10_000), 1)
await compare('A chain of 1,000 → 10,000 calls', chain(1000), chain(10_000), 1)
await compare("Past 1,000 → 10,000 routes by next('route')", skipping(1000), skipping(10_000), 1)
for (const [name, make] of Object.entries(REQUESTS))
  await compare(name, request(make(1500)), request(make(15_000)), 20)

await compareBodies()
await compareCrossed()

function importTime(name) {
  const source = `const start = performance.now(); await import('${name}'); console.log(performance.now() - start)`
  return Number(
    execFileSync(process.execPath, ['--input-type=module', '-e', source], {
      cwd: new URL('..', import.meta.url),
    }),
  )
}
const imports = Array.from({ length: 15 }, () => importTime('copperhead') / importTime('express'))
console.log(`\nImporting takes ${median(imports).toFixed(2)} of the time that Express does.`)
