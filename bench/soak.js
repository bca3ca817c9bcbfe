// A million requests with ever new paths and headers, under a small heap. See docs/reliability.md.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import http from 'node:http'
import { gzipSync } from 'node:zlib'
import { z } from 'zod'
import { createRouter } from '../dist/index.js'
import { describeMachine, report, startServer } from './support/child.js'

const REQUESTS = 1_000_000
const DEADLINE_MS = 15 * 60_000
const MAX_GROWTH_MB = 2

function serve() {
  let openStreams = 0
  const router = createRouter({ formatParam: 'format', etag: true })
  router.get('/items/:id', ['json', 'csv', 'application/a+json; v=1'], (req) => ({
    id: req.params.id,
  }))
  router.use(
    '/in/:org',
    'text',
    createRouter().get('/*rest', async (req) => req.params.rest.join()),
  )
  router.post('/items', { consumes: '+json' }, () => 'made')
  const body = z.object({ n: z.number(), file: z.file().optional() })
  router.post(
    '/bodies',
    { body, consumes: ['json', 'urlencoded', 'multipart'], bodyLimit: 1000 },
    (req) => req.body.n,
  )
  router.route('custom', '/:id', (req) => req.params.id)
  router.get('/endless/:id', 'ndjson', async function* () {
    openStreams++
    try {
      for (;;) yield await new Promise((resolve) => setTimeout(resolve, 1, 'row'))
    } finally {
      openStreams--
    }
  })
  report(router.attach(http.createServer(router)), () => {
    globalThis.gc()
    return { heap: process.memoryUsage().heapUsed / 2 ** 20, openStreams }
  })
}

/** The nth request, with the status and body that are right for it. */
function caseFor(n) {
  if (n % 100 === 0) return { path: `/endless/${n}`, aborts: true, status: 200 }
  if (n % 100 === 1) return { path: `/c${n}`, method: 'CUSTOM', status: 200, body: `c${n}` }
  if (n % 100 === 2) return { ...post('application/json', '{"n"'), stops: true }
  if (n % 10 === 3) return bodyCaseFor(n)
  return [
    {
      path: `/items/${n}`,
      headers: { accept: `a/${n}, text/csv;q=0.${n}` },
      status: 200,
      body: `id\r\n${n}\r\n`,
    },
    {
      path: `/items/%C3%A9${n}`,
      headers: { accept: `application/*+json;v=${n}, */*` },
      status: 200,
      body: `{"id":"é${n}"}`,
    },
    { path: `/in/${n}/a/${n}`, headers: { accept: `text/*;n=${n}` }, status: 200, body: `a,${n}` },
    {
      path: '/items',
      method: 'POST',
      headers: { 'content-type': `application/${n}+json` },
      status: 200,
      body: 'made',
    },
    { path: '/items', method: 'POST', headers: { 'content-type': `text/${n}` }, status: 415 },
    { path: `/items/1?format=f${n}`, status: 406 },
    { path: `/nowhere/${n}`, status: 404 },
  ][n % 7]
}

function post(type, payload, headers) {
  return { path: '/bodies', method: 'POST', headers: { 'content-type': type, ...headers }, payload }
}

function bodyCaseFor(n) {
  const accepted = { status: 200, body: String(n) }
  const part = (disposition, text) =>
    `--${n}\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${text}\r\n`
  const upload = `${part('name=n', n)}${part('name=file; filename=a', 'text')}--${n}--`
  return [
    () => ({ ...post('application/json', `{"n":${n},"k${n}":1}`), ...accepted }),
    () => ({ ...post('application/x-www-form-urlencoded', `n=${n}&k${n}=1`), ...accepted }),
    () => ({ ...post(`multipart/form-data; boundary=${n}`, upload), ...accepted }),
    () => ({
      ...post('application/json', gzipSync(`{"n":${n}}`), { 'content-encoding': 'gzip' }),
      ...accepted,
    }),
    () => ({ ...post('application/json', `{"n":"${n}"}`), status: 422 }),
    () => ({ ...post('application/json', `{"n":${n}`), status: 400 }),
    () => ({ ...post('application/json', ' '.repeat(100_000)), status: 413 }),
  ][n % 7]()
}

async function soak() {
  const launcher = [process.execPath, '--max-old-space-size=128', '--expose-gc']
  const server = await startServer(new URL(import.meta.url), ['serve'], launcher)
  // A custom verb can't follow hard on a refused upload, so those have connections of their own.
  const [uploads, others] = [0, 1].map(() => new http.Agent({ keepAlive: true }))
  setTimeout(() => assert.fail('The soak ran past its deadline'), DEADLINE_MS).unref()

  async function check({ aborts, stops, payload, status, body, ...options }) {
    const agent = payload ? uploads : others
    const request = http.request({ host: '127.0.0.1', port: server.port, agent, ...options })
    if (stops) return request.on('error', () => {}).write(payload, () => request.destroy())
    const [res] = await once(request.end(payload), 'response')
    assert.equal(res.statusCode, status, options.path)
    if (aborts) return res.destroy()
    const text = Buffer.concat(await res.toArray()).toString()
    if (body) assert.equal(text, body)
    else assert.equal(JSON.parse(text).status, status)
  }

  console.log(describeMachine())
  const heaps = []
  for (let sent = 0; sent < REQUESTS;) {
    const end = sent + REQUESTS / 10
    const client = async () => {
      while (sent < end) await check(caseFor(sent++))
    }
    await Promise.all(Array.from({ length: 32 }, client))
    await new Promise((resolve) => setTimeout(resolve, 200))
    const { heap, openStreams } = await server.ask()
    console.log(`${sent} requests: heap ${heap.toFixed(1)} MB, ${openStreams} streams open`)
    assert.equal(openStreams, 0)
    heaps.push(heap)
  }
  for (const agent of [uploads, others]) agent.destroy()
  server.stop()
  assert.ok(heaps.at(-1) - heaps[0] < MAX_GROWTH_MB, 'The heap grew')
  console.log('No wrong answer, and a flat heap.')
}

if (process.argv[2] === 'serve') serve()
else await soak()
