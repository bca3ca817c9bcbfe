import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import compression from 'compression'
import express from 'express'
import { createRouter, reply } from 'copperhead'
import { makeCertificate } from '../support/certificate.js'
import { captureLog, exchange, head, serve, until } from '../support/http.js'

/** Its connections never time out, so a `close` that waited on one would hang the test. */
async function start(t, makeServer = http.createServer, wrap = (router) => router) {
  const state = { open: 0, waiting: [] }
  const released = () => new Promise((resolve) => state.waiting.push(resolve))
  async function* feed({ signal }) {
    state.open++
    try {
      yield 'first'
      await sleep(1e6, undefined, { signal })
    } finally {
      state.open--
    }
  }
  const router = createRouter()
    .get('/feed', 'sse', feed)
    .get('/late-feed', 'sse', (req) => released().then(() => feed(req)))
    .get('/sized-feed', 'sse', (req) => reply(feed(req), { headers: { 'Content-Length': 99 } }))
    .get('/flood', 'sse', function* (req) {
      state.flooded = req.socket
      // Each event is more than the system's buffers hold.
      for (state.open++; ;) yield 'a'.repeat(3e7)
    })
    .get('/large', () => released().then(() => Buffer.alloc(2e7)))
    .all('/slow', () => released().then(() => 'done'))
    .route('custom', '/', () => {})
  const server = Object.assign(makeServer(wrap(router)), { keepAliveTimeout: 0 })
  // Twice, as by two routers.
  router.attach(router.attach(server))
  const close = () => new Promise((resolve) => server.close(resolve))
  const release = () => state.waiting.forEach((resolve) => resolve())
  return { ...(await serve(t, server)), state, close, release }
}

const textOf = async (res) => (await res.toArray()).join('')

test.serial('close ends each feed cleanly, and its generator too', async (t) => {
  const logged = captureLog(t)
  for (const wrap of [undefined, (router) => express().use(compression()).use(router)]) {
    const { url, state, close } = await start(t, undefined, wrap)
    const feeds = await Promise.all([1, 2].map(() => fetch(`${url}/feed`)))
    await until(() => state.open === 2)
    await close()
    for (const feed of feeds) t.is(await feed.text(), 'data: first\n\n')
    await until(() => state.open === 0)
  }
  t.deepEqual(logged, [])
})

test('answers that are under way are finished, and then their connections close', async (t) => {
  const { open, raw, state, close, release } = await start(t)
  const answers = [open('/slow'), open('/late-feed'), open('/large')]
  const pipelined = raw(head('GET /slow').repeat(2))
  const custom = raw(head('CUSTOM /slow'))
  await until(() => state.waiting.length === 6)
  const closed = close()
  await sleep(20)
  release()
  const [slow, late, large] = await Promise.all(answers)
  await sleep(100)
  t.deepEqual([await textOf(slow), await textOf(late)], ['done', ''])
  t.is(Buffer.concat(await large.toArray()).length, 2e7)
  t.is((await pipelined).match(/done/g).length, 2)
  t.regex(await custom, /done$/)
  await closed
})

test('close waits for no connection that has sent nothing, or whose client has stopped reading', async (t) => {
  const { port, open, server, state, close } = await start(t)
  const unused = exchange(net.connect(port, '127.0.0.1'), '')
  await once(server, 'connection')
  const [stalled, sized] = [await open('/flood'), await open('/sized-feed')]
  const cutOff = t.throwsAsync(sized.toArray())
  await until(() => state.flooded.writableLength > 1e7)
  await Promise.all([close(), close(), unused, cutOff])
  await t.throwsAsync(stalled.toArray())
  t.true(state.open < 2)
})

test("an upgraded connection is the app's to close", async (t) => {
  const { port, server, close } = await start(t)
  const echoed = exchange(
    net.connect(port, '127.0.0.1'),
    head('GET /', 'Connection: upgrade', 'Upgrade: a'),
  )
  const [, socket] = await once(server, 'upgrade')
  const closed = close()
  await sleep(50)
  socket.end('Goodbye')
  t.is(await echoed, 'Goodbye')
  await closed
})

test('a server that listens again keeps its feeds, and so does one beside it', async (t) => {
  const [one, other] = [await start(t), await start(t)]
  await other.open('/feed')
  await one.close()
  await once(one.server.listen(0, '127.0.0.1'), 'listening')
  await one.open('/feed', { port: one.server.address().port })
  await sleep(50)
  t.deepEqual([one.state.open, other.state.open], [1, 1])
})

test('it is the same over TLS and HTTP/2', async (t) => {
  const { key, cert } = makeCertificate()
  const secure = await start(t, (router) => https.createServer({ key, cert }, router))
  const [feed] = await once(
    https.get({ host: '127.0.0.1', port: secure.port, path: '/feed', ca: cert }),
    'response',
  )
  await secure.close()
  t.is(await textOf(feed), 'data: first\n\n')

  for (const [scheme, make] of [
    ['http', http2.createServer],
    ['https', (router) => http2.createSecureServer({ key, cert }, router)],
  ]) {
    const { port, close, state } = await start(t, make)
    const session = http2.connect(`${scheme}://127.0.0.1:${port}`, { ca: cert })
    const stream = session.request({ ':path': '/feed' })
    const text = textOf(stream)
    await until(() => state.open === 1)
    await close()
    t.deepEqual([await text, stream.rstCode], ['data: first\n\n', 0])
    await until(() => state.open === 0)
  }
})

test('an answer that has ended but is still on its way arrives whole', async (t) => {
  const { open, state, close, release } = await start(t)
  const opened = open('/large')
  await until(() => state.waiting.length === 1)
  release()
  const res = await opened
  const closed = close()
  t.is((await textOf(res)).length, 2e7)
  await closed
})

test('an answer says that its connection will close, unless another is waiting behind it', async (t) => {
  const { raw, state, close, release } = await start(t)
  const [alone, pipelined] = [1, 2].map((count) => raw(head('GET /slow').repeat(count)))
  await until(() => state.waiting.length === 3)
  const closed = close()
  release()
  t.regex(await alone, /^Connection: close$/m)
  t.is((await pipelined).match(/done/g).length, 2)
  await closed
})

test('close waits for no TLS handshake', async (t) => {
  const certificate = makeCertificate()
  for (const create of [https.createServer, http2.createSecureServer]) {
    const { server, port, close } = await start(t, (listener) => create(certificate, listener))
    const socket = net.connect(port, '127.0.0.1').resume()
    await once(server, 'connection')
    const [error] = await Promise.all([close(), once(socket, 'close')])
    t.is(error, undefined)
  }
})

test('close cuts off an upload that has stalled, and waits for one that goes on', async (t) => {
  let begun = 0
  const count = (req, res, next) => next(void begun++)
  const router = createRouter()
    .use(count)
    .route('custom', '/', { body: true }, (req) => req.body)
    .post('/', { body: true }, (req) => req.body)
    .post('/stream', (req) => req.toArray())
    .post('/blocks', (req, res, next) => void req.on('readable', () => req.read(512)))
    .post('/ignored', () => sleep(6000, 'unread'))
  const { port, server } = await serve(t, router.attach(http.createServer(router)))
  const overHttp2 = await serve(t, router.attach(http2.createServer(router)))
  const opening = (line) => `${head(line, 'Content-Type: application/json', 'Content-Length: 5')}[`
  const connect = () => net.connect(port, '127.0.0.1')

  const stalled = ['POST /', 'POST /stream', 'CUSTOM /', 'POST /ignored', 'POST /blocks'].map(
    (line) => exchange(connect(), opening(line)),
  )
  const socket = connect()
  const slow = exchange(socket, opening('POST /'))
  const session = http2.connect(overHttp2.url)
  t.teardown(() => session.destroy())
  session.request({ ':method': 'POST', ':path': '/stream' }).resume().write('a')
  await until(() => begun === 7)

  const closed = [server, overHttp2.server].map(
    (one) => new Promise((resolve) => one.close(resolve)),
  )
  for (const byte of '123]') socket.write(await sleep(1600, byte))
  t.regex(await slow, /\[123\]$/)
  const [plain, streamed, , ignored] = await Promise.all(stalled)
  for (const response of [plain, streamed]) t.regex(response, /^HTTP\/1.1 408/)
  t.regex(ignored, /unread$/)
  await Promise.all(closed)
})

test('close ends a feed whose handler stopped reading its upload early', async (t) => {
  const router = createRouter().post('sse', async (req) => {
    for await (const _ of req) break
    return (async function* () {
      yield 'first'
      await once(req.signal, 'abort')
    })()
  })
  const { open, server } = await serve(t, router.attach(http.createServer(router)))
  const feed = await open('/', { method: 'POST', body: 'a' })
  await once(feed, 'readable')
  await once(server.close(), 'close')
  t.is(await textOf(feed), 'data: first\n\n')
})
