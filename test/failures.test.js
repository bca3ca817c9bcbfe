import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import http from 'node:http'
import net from 'node:net'
import { Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import test from 'ava'
import { request as octokit } from '@octokit/request'
import axios from 'axios'
import { drizzle } from 'drizzle-orm/sqlite-proxy'
import { integer, sqliteTable } from 'drizzle-orm/sqlite-core'
import got from 'got'
import knex from 'knex'
import OpenAI from 'openai'
import { createRouter, HttpError, reply } from 'copperhead'
import { alone, captureLog, exchange, fail, head, HOSTS, mounted } from './support/http.js'
import { serve, serveHttp2, until } from './support/http.js'

const UPLOAD = Buffer.alloc(8 * 1024 * 1024)

function refusing(router) {
  router.post('/loop', async (req) => {
    for await (const _ of req) throw new HttpError(413)
  })
  router.post('/pipeline', (req) =>
    pipeline(req, new Writable({ write: (_chunk, _encoding, done) => done(new HttpError(413)) })),
  )
  router.post('/break', async (req) => {
    for await (const _ of req) break
    return reply('enough', { status: 413 })
  })
  return router.get(() => 'usable')
}

test('a handler that stops reading an upload still answers, on a usable connection', async (t) => {
  const { request, raw } = await alone(t, refusing)
  const overHttp2 = await serveHttp2(t, refusing(createRouter()))
  for (const path of ['/loop', '/pipeline', '/break']) {
    for (const headers of [{}, { connection: 'close' }]) {
      t.is((await request(path, { method: 'POST', body: UPLOAD, headers })).status, 413)
    }
    t.is((await overHttp2.request(path, { method: 'POST', body: UPLOAD })).status, 413)
    const post = head(`POST ${path}`, `Content-Length: ${UPLOAD.length}`) + UPLOAD
    t.regex(await raw(post + head('GET /', 'Connection: close')), /^HTTP\/1.1 413.*usable$/s)
  }
})

test.serial('an upload that the client aborts is not logged, but a bug after it is', async (t) => {
  const logged = captureLog(t)
  let [begun, ended] = [0, 0]
  const { port } = await alone(t, (router) => {
    router.post('/read', (req) => (begun++, req.toArray().finally(() => ended++)))
    router.post(
      '/bug',
      (req) => (begun++, req.toArray().catch(() => (ended++, fail(new Error('bug'))))),
    )
  })
  for (const [i, path] of ['/read', '/bug'].entries()) {
    const socket = net.connect(port, '127.0.0.1')
    socket.write(`${head(`POST ${path}`, 'Content-Length: 100')}half`)
    await until(() => begun > i)
    socket.destroy()
    await until(() => ended > i)
  }
  await until(() => logged.length > 0)
  t.deepEqual(logged.map(String), ['Error: bug'])
})

test.serial('the last resort answers whatever was thrown', async (t) => {
  captureLog(t)
  const trap = () => fail(new Error('trap'))
  const { proxy: revoked, revoke } = Proxy.revocable({}, {})
  revoke()
  const thrown = [
    revoked,
    Object.defineProperty(new Error(), 'status', { get: trap }),
    Object.assign(new Error(), { status: 400, message: { toString: trap } }),
    new HttpError(400, 'x', { problem: { toJSON: trap } }),
    new HttpError(400, 'x', { headers: { 'Cache-Control': 'max-age=9', 'a b': 'c' } }),
  ]
  const { get } = await alone(t, (router) =>
    router.get('/:i', async (req) => fail(thrown[req.params.i])),
  )
  for (const i of thrown.keys()) {
    t.like(await get(`/${i}`), { status: 500, headers: { 'cache-control': undefined } }, `${i}`)
  }
})

test('a query builder in a reply runs once, however the reply fails', async (t) => {
  let runs = 0
  const orm = drizzle(async () => (runs++, { rows: [] }))
  const books = sqliteTable('books', { id: integer() })
  const builder = knex({ client: 'pg' })
  builder.client.runner = () => ({ run: async () => (runs++, []) })
  const queries = [
    () => orm.insert(books).values({ id: 1 }),
    () => builder('books').insert({ id: 1 }),
  ]
  const replies = [
    (query) => reply(query, { headers: { 'a b': 'c' } }),
    (query) => reply(reply(query), { headers: { 'Content-Type': 'image/png' } }),
    (query, res) => (res.write('begun'), reply(query)),
  ]
  const { get } = await mounted(t, (router) =>
    router.get('/:query/:how', ({ params }, res) => {
      if (params.how === '2') setTimeout(() => res.end(), 5)
      return replies[params.how](queries[params.query](), res)
    }),
  )
  for (const path of ['/0/0', '/0/1', '/0/2', '/1/0', '/1/1', '/1/2']) {
    runs = 0
    await get(path)
    await sleep(10)
    t.is(runs, 1, path)
  }
})

test('a stand-in connection serves one request, whoever answers it', async (t) => {
  let wipes = 0
  const router = createRouter().get(() => 'read')
  router.route('wipe', () => ++wipes)
  router.route('wipe', '/keep', () => reply('kept', { headers: { Connection: 'keep-alive' } }))
  const { port, raw } = await serve(t, router.attach(http.createServer(router)))
  for (const [first, status] of [
    [head('WIPE /', 'Expect: foo'), 417],
    ['WIPE / HTTP/1.1\r\n\r\n', 400],
    [head('WIPE /keep'), 200],
  ]) {
    t.deepEqual((await raw(first + head('GET /'))).match(/HTTP\/1.1 \d+/g), [`HTTP/1.1 ${status}`])
    const socket = net.connect(port, '127.0.0.1')
    socket.write(first)
    await once(socket, 'data')
    t.notRegex(await exchange(socket, head('GET /')), /HTTP/)
  }
  t.is(wipes, 0)
  t.regex(await raw(head('GET /', 'Expect: foo', 'Connection: close')), /^HTTP\/1.1 417/)
})

test.serial("another server's error shows neither its message nor its headers", async (t) => {
  const logged = captureLog(t)
  const body = gzipSync(JSON.stringify({ message: 'sk-key', error: { message: 'sk-key' } }))
  const { url } = await serve(t, (req, res) => {
    const headers = { 'Set-Cookie': 'theirs=1', 'Content-Encoding': 'gzip' }
    res.writeHead(401, { ...headers, 'Content-Type': 'application/json' }).end(body)
  })
  const clients = {
    openai: () => new OpenAI({ apiKey: 'sk-key', baseURL: url, maxRetries: 0 }).models.list(),
    axios: () => axios.get(`${url}/sk-key`, { proxy: false }),
    got: () => got(`${url}/sk-key`, { retry: { limit: 0 } }),
    octokit: () => octokit('GET /user', { baseUrl: url }),
    fetch: async () => fail(await fetch(`${url}/sk-key`)),
  }
  const { get } = await alone(t, (router) =>
    router.get('/:name', (req) => clients[req.params.name]()),
  )
  for (const name of Object.keys(clients)) {
    const { text, headers } = await get(`/${name}`)
    t.deepEqual(Object.keys(JSON.parse(text)), ['status', 'title'], name)
    t.like(headers, { 'set-cookie': undefined, 'content-encoding': undefined })
    t.is(logged.splice(0).length, 1, name)
  }
})

test("an app's own error keeps its message and headers, but for framing", async (t) => {
  const headers = {
    'Retry-After': '5',
    'Content-Encoding': 'gzip',
    'Content-Length': '1',
    'Transfer-Encoding': 'chunked',
  }
  const errors = [
    new HttpError(429, 'Wait', { headers }),
    Object.assign(new Error('Wait'), { status: 429, headers: new Headers(headers) }),
  ]
  const { get } = await alone(t, (router) => router.get('/:i', (req) => errors[req.params.i]))
  for (const i of errors.keys()) {
    t.like(await get(`/${i}`, 'text/plain'), {
      text: '429 Too Many Requests\nWait\n',
      headers: { 'retry-after': '5', 'content-encoding': undefined },
    })
  }
})

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: what a failed value set is taken back`, async (t) => {
    const headers = { 'Cache-Control': 'max-age=31536000', 'Set-Cookie': 'b=2', Expires: 'never' }
    const broken = () => new ReadableStream({ pull: (to) => to.error(new Error()) })
    const values = [
      () => reply(createReadStream('/no/such/file'), { headers, status: 201 }),
      () => reply({ toJSON: () => fail(new Error()) }, { headers }),
      () => reply(Promise.resolve(reply('a', { headers })), { headers: { 'a b': 'c' } }),
      () => new Response(broken(), { headers, status: 201 }),
    ]
    const app = host()
      .use((req, res, next) => {
        res.setHeader('Cache-Control', 'no-store').setHeader('Set-Cookie', 'a=1')
        next()
      })
      .use(createRouter().get('/:i', (req) => values[req.params.i]()))
      .use((_error, req, res, next) => res.end(`was ${res.statusCode}`))
    const { get } = await serve(t, app)
    for (const i of values.keys()) {
      t.like(await get(`/${i}`), {
        text: 'was 200',
        headers: { 'cache-control': 'no-store', 'set-cookie': ['a=1'], expires: undefined },
      })
    }
  })
}
