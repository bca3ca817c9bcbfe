// How time and memory grow with a request's body. Each size has a server process of its own.
import assert from 'node:assert/strict'
import { createServer } from 'node:http'
import { gzipSync } from 'node:zlib'
import { z } from 'zod'
import { createRouter } from '../../dist/index.js'
import { cpuSeconds, median, report, startServer } from './child.js'

const ROUNDS = 15
const FORM = 'application/x-www-form-urlencoded'
const MULTIPART = 'multipart/form-data; boundary=b'

/** About `size` bytes, as pieces of a hundred. */
const pieces = (size, make) =>
  Array.from({ length: size / 100 - 1 }, (_, i) =>
    make(String(i).padStart(100 - make('').length, 'x')),
  )
/** Gives each piece an index of its own, out of order. */
const numbered = (piece, i) => piece.replace('00000', String((i * 7919) % 100_000).padStart(5, 0))
const json = (size) => `{"a":[${pieces(size, (text) => `"${text}",`).join('')}""]}`
const part = (disposition, text) =>
  `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${text}\r\n`

const BODIES = {
  JSON: [1e5, 'application/json', json],
  'JSON, gzipped': [1e5, 'application/json', (size) => gzipSync(json(size)), 'gzip'],
  'A urlencoded form': [1e5, FORM, (size) => pieces(size, (text) => `a=%C3%A9${text}&`).join('')],
  'Rows by nested names': [
    1e5,
    FORM,
    (size) =>
      pieces(size, (text) => `rows[00000][a][0]=${text}&`)
        .map(numbered)
        .join(''),
  ],
  'Names nested 31 deep': [
    1e4,
    FORM,
    (size) =>
      pieces(size, (text) => `rows[00000]${'.b'.repeat(29)}.a=${text}&`)
        .map(numbered)
        .join(''),
  ],
  'A multipart form': [
    1e5,
    MULTIPART,
    (size) => `${pieces(size, (text) => part('name=a', text)).join('')}--b--`,
  ],
  'Many files': [
    1e5,
    MULTIPART,
    (size) => `${pieces(size, (text) => part('name=a; filename=a', text)).join('')}--b--`,
  ],
  'Many parts of JSON': [
    1e5,
    MULTIPART,
    (size) => `${pieces(size, (text) => part('name=rows', `{"a":["${text}"]}`)).join('')}--b--`,
  ],
  Text: [1e5, 'text/plain', (size) => 'é'.repeat(size / 2)],
  Bytes: [1e5, 'image/png', (size) => Buffer.alloc(size)],
  'An upload': [3e6, MULTIPART, (size) => `${part('name=a; filename=a', 'x'.repeat(size))}--b--`],
}

function serve() {
  const Row = z.object({
    a: z.array(z.union([z.string(), z.file()])).optional(),
    get b() {
      return Row.optional()
    },
  })
  const body = z.union([
    z.instanceof(Buffer),
    z.string(),
    Row.extend({ rows: z.array(Row).optional() }),
  ])
  const held = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers
  let [before, start, cost] = []
  const router = createRouter()
  router.use((req, res, next) => {
    globalThis.gc()
    ;[before, start] = [held(), cpuSeconds()]
    next()
  })
  router.post({ body, consumes: '*/*' }, () => {
    cost = { ms: (cpuSeconds() - start) * 1000, megabytes: (held() - before) / 1e6 }
    return 'ok'
  })
  report(createServer(router), () => cost)
}

async function costOf(type, body, coding = 'identity') {
  // A large young generation, so that garbage counts as memory that was needed.
  const flags = [
    '--expose-gc',
    '--single-threaded-gc',
    '--min-semi-space-size=128',
    '--max-semi-space-size=128',
  ]
  const server = await startServer(
    new URL(import.meta.url),
    ['serve'],
    [process.execPath, ...flags],
  )
  const costs = []
  for (let round = 0; round < ROUNDS; round++) {
    const headers = { 'content-type': type, 'content-encoding': coding }
    assert.equal(await (await fetch(server.url, { method: 'POST', headers, body })).text(), 'ok')
    costs.push(await server.ask())
  }
  server.stop()
  return ['ms', 'megabytes'].map((key) => median(costs.map((cost) => cost[key])))
}

export async function compareBodies() {
  console.log(
    '\n| Ten times the body | From | Time | Memory | Larger case |\n| --- | --- | --- | --- | --- |',
  )
  for (const [name, [size, type, make, coding]] of Object.entries(BODIES)) {
    const [small, large] = [
      await costOf(type, make(size), coding),
      await costOf(type, make(10 * size), coding),
    ]
    const growth = large.map((cost, i) => `× ${(cost / small[i]).toFixed(1)}`).join(' | ')
    const from = size < 1e6 ? `${size / 1e3} kB` : `${size / 1e6} MB`
    console.log(
      `| ${name} | ${from} | ${growth} | ${large[0].toFixed(1)} ms, ${large[1].toFixed(1)} MB |`,
    )
  }
}

if (process.argv[2] === 'serve') serve()
