import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import tls from 'node:tls'
import test from 'ava'
import { createRouter, HttpError, reply } from 'copperhead'
import { makeCertificate } from '../support/certificate.js'
import { exchange, head, HOSTS, serve, until } from '../support/http.js'

const certificate = makeCertificate()
const hash = (bytes) => createHash('sha1').update(bytes).digest('hex')

function verbs(seen = []) {
  const router = createRouter()
  router.all('/*any', (req) => void seen.push(`${req.method} ${req.url}`))
  router.route(
    'custom',
    (req) =>
      `${req.method} from ${req.socket.remoteAddress}${req.socket.encrypted ? ' securely' : ''}`,
  )
  router.route('custom', '/hash', async (req) => {
    await sleep(20)
    return hash(Buffer.concat(await req.toArray()))
  })
  router.route('custom', '/slow', () => sleep(1500, 'slow'))
  router.route('custom', '/never', (req, res) => res.on('close', () => seen.push('closed')))
  router.use(
    createRouter()
      .route('play', () => 'playing')
      .route('getall', () => 'all'),
  )
  router
    .get(() => 'plain')
    .delete(() => 'deleted')
    .get('/hold', (req, res) => res)
  router.connect((req) =>
    req.originalUrl === 'no:1' ? new HttpError(403) : `to ${req.originalUrl}`,
  )
  return router
}

async function attached(t, options = {}) {
  const seen = []
  const router = verbs(seen)
  return { ...(await serve(t, router.attach(http.createServer(options, router)))), seen, router }
}

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: its own middleware sees the real verb`, async (t) => {
    const router = verbs()
    const app = host()
      .use((req, res, next) => {
        res.setHeader('X-Seen', req.method)
        return next()
      })
      .use(router)
    const { request, raw } = await serve(t, router.attach(http.createServer(app)))
    t.like(await request('/', { method: 'CUSTOM' }), {
      text: 'CUSTOM from 127.0.0.1',
      headers: { 'x-seen': 'CUSTOM', connection: 'close' },
    })
    t.regex(await raw(head('cUsTom /')), /X-Seen: CUSTOM/)
    t.regex(
      await raw(head('CONNECT example.com:443')),
      /X-Seen: CONNECT.*\r\n\r\nto example.com:443$/s,
    )
  })
}

test('listen gives an attached server, which sees mounted and later routes', async (t) => {
  const router = verbs()
  const server = router.listen(0, '127.0.0.1')
  t.teardown(() => server.close())
  await once(server, 'listening')
  router
    .attach(server)
    .prependListener('request', (req, res) => res.setHeader('X-First', req.method))
  router.route('late', () => 'late')
  for (const [verb, body] of [
    ['PLAY', 'playing'],
    ['GETALL', 'all'],
    ['LATE', 'late'],
  ]) {
    const answer = await exchange(
      net.connect(server.address().port, '127.0.0.1'),
      head(`${verb} /`),
    )
    t.regex(answer, new RegExp(`X-First: ${verb}.*${body}$`, 's'))
  }
})

test('on a reused connection, with a handler slower than every timeout', async (t) => {
  const options = {
    keepAliveTimeout: 100,
    headersTimeout: 300,
    requestTimeout: 300,
    connectionsCheckingInterval: 50,
  }
  const { port } = await attached(t, options)
  const socket = net.connect(port, '127.0.0.1')
  socket.write(head('GET /'))
  await once(socket, 'data')
  t.regex(await exchange(socket, head('CUSTOM /slow')), /^HTTP\/1.1 200.*slow$/s)
})

test('a 5 MB body arrives whole, sized, chunked or after 100 Continue', async (t) => {
  const { request } = await attached(t)
  const body = randomBytes(5 * 1024 * 1024)
  for (const headers of [
    { 'content-length': body.length },
    { 'transfer-encoding': 'chunked' },
    { expect: '100-continue' },
  ]) {
    t.is((await request('/hash', { method: 'CUSTOM', headers, body })).text, hash(body))
  }
})

test('a client that goes away closes the response, and the server can close', async (t) => {
  const { port, seen, server, request } = await attached(t)
  for (const leave of ['destroy', 'resetAndDestroy']) {
    const socket = net.connect(port, '127.0.0.1')
    socket.write(head('CUSTOM /never'))
    await until(() => seen.pop() === 'CUSTOM /never')
    socket[leave]()
    await until(() => seen.pop() === 'closed')
  }
  const slow = request('/slow', { method: 'CUSTOM' })
  await until(() => seen.length > 0)
  await once(server.close(), 'close')
  t.is((await slow).text, 'slow')
})

test("everything else gets Node's usual answer", async (t) => {
  const { raw, port, seen } = await attached(t, {
    headersTimeout: 300,
    requestTimeout: 300,
    connectionsCheckingInterval: 50,
  })
  for (const line of [
    'OTHER /a',
    'delete /a',
    'ALL /a',
    '__proto__ /a',
    'CUSTOM /a b c',
    '\x16\x03',
  ]) {
    t.regex(await raw(head(line)), /^HTTP\/1.1 400/, line)
  }
  for (const verb of ['GET', 'CUSTOM']) {
    t.regex(await raw(head(`${verb} /a`, `X: ${'x'.repeat(20_000)}`)), /^HTTP\/1.1 431/)
    t.regex(await raw(`${verb} /a HTTP/1.1\r\n`), /^HTTP\/1.1 408/)
    t.regex(
      await raw(head(`${verb} /a`, 'Content-Length: 1', 'Transfer-Encoding: chunked')),
      /^HTTP\/1.1 400/,
    )
  }
  for (const [first, second] of [
    ['CUS', 'TOM /a'],
    ['P', 'CUSTOM /a'],
    ['P', 'custom /a'],
  ]) {
    const socket = net.connect(port, '127.0.0.1')
    const answer = exchange(socket, first)
    await sleep(30)
    if (socket.writable) socket.write(head(second))
    t.regex(await answer, /^HTTP\/1.1 400/)
  }
  t.deepEqual(seen, [])
})

test('a pipelined request is refused, before or behind', async (t) => {
  const { raw, port, seen } = await attached(t)
  await raw(head('GET /hold') + head('CUSTOM /a'))
  for (const line of ['CUSTOM /b', 'CONNECT /b']) {
    const socket = net.connect(port, '127.0.0.1')
    const answer = exchange(socket, head('GET /hold'))
    const count = seen.length
    await until(() => seen.length > count)
    socket.write(head(line))
    t.regex(await answer, /^(HTTP\/1.1 400|$)/)
  }
  t.regex(await raw(head('CUSTOM /') + head('POST /c')), /CUSTOM from 127.0.0.1$/)
  t.deepEqual(seen, ['GET /hold', 'GET /hold', 'GET /hold'])
})

test('the end of a body that was answered early is never read as part of a verb', async (t) => {
  const { port, router, seen, server } = await attached(t)
  router.post('/ignored', () => 'early')
  router.post('/refused', { consumes: 'json' }, () => 'never')
  router.route('seal', (req) => req.method).route('unseal', (req) => req.method)

  async function answerAfter(path, ...packets) {
    const socket = net.connect(port, '127.0.0.1').setNoDelay()
    const answers = exchange(socket, head(`POST ${path}`, 'Content-Length: 2'))
    const [accepted] = await once(server, 'connection')
    await once(socket, 'data')
    for (const packet of packets) {
      const before = accepted.bytesRead
      socket.write(packet)
      await until(() => accepted.bytesRead > before)
    }
    return (await answers).split('HTTP/1.1 ').at(-1)
  }

  for (const path of ['/ignored', '/refused']) {
    t.regex(await answerAfter(path, `UN${head('SEAL /')}`), /^400/)
    t.regex(await answerAfter(path, 'UN', head('SEAL /')), /^200.*\nSEAL$/s)
  }
  t.false(seen.includes('UNSEAL /'))
})

test("the app's clientError listener gets only what is left", async (t) => {
  const { raw, server } = await attached(t)
  server.prependListener('clientError', (error, socket) => socket.end(`mine: ${error.code}`))
  t.regex(await raw(head('CUSTOM /')), /^HTTP\/1.1 200/)
  t.is(await raw(head('OTHER /')), 'mine: HPE_INVALID_METHOD')
})

test("the server's timeout still applies", async (t) => {
  const { raw, server } = await attached(t)
  server.setTimeout(50)
  t.is(await raw(head('CUSTOM /never')), '')
})

test('CONNECT is answered and closed, with no framing on a 2xx', async (t) => {
  const { raw, router } = await attached(t)
  router.connect('/flat', (req, res) =>
    res.writeHead(200, 'Fine', ['Content-Length', '1', 'X', 'y']).end('a'),
  )
  router.connect('/pairs', (req, res) =>
    res
      .writeHead(200, [
        ['Content-Length', '1'],
        ['X', 'y'],
      ])
      .end('a'),
  )
  for (const target of ['example.com:443', '/flat', '/pairs']) {
    const answer = await raw(`${head(`CONNECT ${target}`, 'Content-Length: 9')}tunnel`)
    t.regex(answer, /^HTTP\/1.1 200/)
    t.notRegex(answer, /content-length|transfer-encoding/i)
  }
  t.regex(await raw(head('CONNECT no:1')), /^HTTP\/1.1 403.*Content-Length/s)
})

test("without a route, CONNECT is closed or goes to the app's listener", async (t) => {
  const router = createRouter().all(() => 'all')
  const { raw, server } = await serve(t, router.attach(http.createServer(router)))
  t.is(await raw(head('CONNECT a:1')), '')
  server.on('connect', (req, socket) => socket.end('mine'))
  t.is(await raw(head('CONNECT a:1')), 'mine')
})

for (const [name, create] of [
  ['https', (router) => https.createServer(certificate, router)],
  [
    'http2 with allowHTTP1',
    (router) => http2.createSecureServer({ ...certificate, allowHTTP1: true }, router),
  ],
]) {
  test(`over TLS, on ${name}`, async (t) => {
    const router = verbs()
    const { port } = await serve(t, router.attach(create(router)))
    const ask = (bytes) =>
      exchange(tls.connect({ port, host: '127.0.0.1', ca: certificate.cert }), bytes)
    t.regex(await ask(head('CUSTOM /')), /CUSTOM from 127.0.0.1 securely$/)
    t.regex(await ask(head('CONNECT a:1')), /to a:1$/)
    const body = 'x'.repeat(1_000_000)
    t.true(
      (await ask(head('CUSTOM /hash', `Content-Length: ${body.length}`) + body)).endsWith(
        hash(body),
      ),
    )
  })
}

async function http2Client(t, server) {
  const session = http2.connect((await serve(t, server)).url)
  t.teardown(() => session.destroy())
  return async (headers) => {
    const stream = session.request(headers).end()
    const [{ ':status': status }] = await once(stream, 'response')
    return `${status} ${Buffer.concat(await stream.toArray())}`
  }
}

test('HTTP/2 needs no attach', async (t) => {
  const router = verbs()
  router.get('/rows', 'csv', () => [{ a: 1 }].values())
  router.get('/cut', async function* () {
    yield 1
    throw new HttpError(400)
  })
  const ask = await http2Client(t, http2.createServer(router))
  t.is(await ask({ ':method': 'CUSTOM' }), '200 CUSTOM from 127.0.0.1')
  t.regex(await ask({ ':method': 'custom' }), /^200/)
  t.regex(await ask({ ':method': 'delete' }), /^405/)
  t.is(await ask({ ':path': '/rows' }), '200 a\r\n1\r\n')
  t.is(await ask({ ':method': 'HEAD' }), '200 ')
  await t.throwsAsync(ask({ ':path': '/cut' }), { code: 'ERR_HTTP2_STREAM_ERROR' })
})

test('attach lets CONNECT in over HTTP/2 too', async (t) => {
  for (const [router, expected] of [
    [verbs(), '200 to a:1'],
    [createRouter(), '405 '],
  ]) {
    const ask = await http2Client(t, router.attach(http2.createServer(router)))
    t.is(await ask({ ':method': 'CONNECT', ':authority': 'a:1' }), expected)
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
