// A million requests with ever new paths and headers, under a small heap. See docs/reliability.md.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import http from 'node:http'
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

async function soak() {
  const launcher = [process.execPath, '--max-old-space-size=128', '--expose-gc']
  const server = await startServer(new URL(import.meta.url), ['serve'], launcher)
  const agent = new http.Agent({ keepAlive: true })
  setTimeout(() => assert.fail('The soak ran past its deadline'), DEADLINE_MS).unref()

  async function check({ aborts, status, body, ...options }) {
    const request = http.request({ host: '127.0.0.1', port: server.port, agent, ...options }).end()
    const [res] = await once(request, 'response')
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
  agent.destroy()
  server.stop()
  assert.ok(heaps.at(-1) - heaps[0] < MAX_GROWTH_MB, 'The heap grew')
  console.log('No wrong answer, and a flat heap.')
}

if (process.argv[2] === 'serve') serve()
else await soak()
