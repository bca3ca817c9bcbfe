import { once } from 'node:events'
import net from 'node:net'
import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { createGunzip } from 'node:zlib'
import test from 'ava'
import connect from 'connect'
import { createRouter, guard, HttpError, reply } from 'copperhead'
import { alone, captureLog, fail, head, serve, serveHttp2, until } from '../support/http.js'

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
    router.post('/read', (req) => {
      begun++
      return req.toArray().finally(() => ended++)
    })
    router.post('/bug', (req) => {
      begun++
      return req.toArray().catch(() => {
        ended++
        return fail(new Error('bug'))
      })
    })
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

async function readALittle(req) {
  for await (const _ of req) break
}

const ABANDONERS = {
  async 'a lone handler'(req) {
    await readALittle(req)
    return { ok: 1 }
  },
  'one that answers from a callback': (req, res, next) =>
    void readALittle(req).then(() => res.end()),
  'one that passes the request on': (req, res, next) => void readALittle(req).then(() => next()),
  async *'a stream that reads as it is sent'(req) {
    yield 'a'
    await readALittle(req)
  },
  async 'one that has answered first'(req, res) {
    const reader = req[Symbol.asyncIterator]()
    await reader.next()
    await once(res.end(), 'close')
    await reader.return()
  },
  'one whose pipe fails': (req) => once(req.pipe(createGunzip()), 'end').catch(() => 'no gzip'),
  'one that pauses after a chunk': (req) =>
    new Promise((resolve) => req.once('data', () => resolve(req.pause() && 'seen'))),
  async 'one that reads a line'(req) {
    const lines = createInterface({ input: req })
    await once(req, 'data')
    lines.close()
    return 'seen'
  },
}

for (const [name, handler] of Object.entries(ABANDONERS)) {
  test(`${name} may stop reading, and the connection serves the next request`, async (t) => {
    const { raw } = await alone(t, (router) =>
      router
        .post('/upload', handler)
        .get('/upload', handler)
        .get(() => 'usable'),
    )
    for (const method of ['POST', 'GET']) {
      const upload = head(`${method} /upload`, `Content-Length: ${UPLOAD.length}`) + UPLOAD
      t.regex(await raw(upload + head('GET /', 'Connection: close')), /^HTTP.*HTTP.*usable$/s)
    }
  })
}

test('a handler that answers first may still read the whole upload', async (t) => {
  let size
  const { request } = await alone(t, (router) =>
    router.post(async (req, res) => {
      const reading = req.toArray()
      res.end()
      size = Buffer.concat(await reading).length
    }),
  )
  await request('/', { method: 'POST', body: UPLOAD })
  await until(() => size !== undefined)
  t.is(size, UPLOAD.length)
})

test('a reader that is slow after the answer loses nothing, and one that left is told', async (t) => {
  const outcomes = {}
  const { raw } = await alone(t, (router) =>
    router
      .post('/slow', async (req, res) => {
        let size = 0
        for await (const chunk of req) {
          if (size === 0) await sleep(2500, res.end())
          size += chunk.length
        }
        outcomes.slow = size
      })
      .post('/back', async (req, res) => {
        await once(req, 'readable')
        req.read()
        await sleep(2500, res.end())
        outcomes.back = await req.toArray().catch((error) => error.code)
      })
      .get(() => 'usable'),
  )
  const answers = ['/slow', '/back'].map((path) => {
    const upload = head(`POST ${path}`, `Content-Length: ${UPLOAD.length}`) + UPLOAD
    return raw(upload + head('GET /', 'Connection: close'))
  })
  for (const answer of await Promise.all(answers)) t.regex(answer, /usable$/)
  await until(() => outcomes.slow && outcomes.back)
  t.deepEqual(outcomes, { slow: UPLOAD.length, back: 'ERR_STREAM_PREMATURE_CLOSE' })
})

test('over HTTP/2, an upload that was left paused comes to its end', async (t) => {
  const router = createRouter().post(ABANDONERS['one whose pipe fails'])
  const { request } = await serveHttp2(t, router)
  t.is((await request('/', { method: 'POST', body: UPLOAD })).text, 'no gzip')
})

/** As Python's clients do, it reads nothing until it has written all. */
async function postThenRead(port, path, ...fields) {
  const socket = net.connect({ port, host: '127.0.0.1', allowHalfOpen: true }).pause()
  const bytes = head(`POST ${path}`, `Content-Length: ${4 * UPLOAD.length}`, ...fields)
  socket.write(bytes)
  for (let i = 0; i < 4; i++) if (!socket.write(UPLOAD)) await once(socket, 'drain')
  return String(Buffer.concat(await socket.toArray()))
}

test('on a connection that closes, a client gets the answer that came before its upload', async (t) => {
  const { port } = await alone(t, (router) =>
    router
      .use('/guarded', (req, res, next) => next(new HttpError(401)))
      .post('/guarded', { body: true }, () => 'secret')
      .post('/ignored', async () => 'fine')
      .post('/closing', () => reply('no', { status: 413, headers: { Connection: 'close' } }))
      .get('/other', () => 'got'),
  )
  const statuses = { '/guarded': 401, '/ignored': 200, '/other': 405, '/missing': 404 }
  for (const [path, status] of Object.entries(statuses)) {
    t.regex(await postThenRead(port, path, 'Connection: close'), RegExp(`^HTTP/1.1 ${status}`))
  }
  t.regex(await postThenRead(port, '/closing'), /^HTTP\/1.1 413.*no$/s)
})

test('an upload that passes many routers is watched once', async (t) => {
  const app = connect()
  for (let i = 0; i < 20; i++) app.use(createRouter().use((req, res, next) => setImmediate(next)))
  app.use((req, res) => res.end(`${req.listenerCount('aborted')} ${res.listenerCount('finish')}`))
  const { request } = await serve(t, app)
  // Node has a listener of its own for `finish`.
  t.is((await request('/', { method: 'POST', body: 'a' })).text, '1 2')
})

test("an app's own req.stream is not taken for HTTP/2's", async (t) => {
  const { raw } = await alone(t, (router) =>
    router
      .use((req, res, next) => {
        req.stream = { name: 'A record of the app' }
        next()
      })
      .post(ABANDONERS['a lone handler'])
      .get(() => 'usable'),
  )
  const upload = head('POST /', `Content-Length: ${UPLOAD.length}`) + UPLOAD
  t.regex(await raw(upload + head('GET /', 'Connection: close')), /"ok":1.*usable$/s)
})

/** Sends a byte at a time, and says whether the server had hung up after 14 s. */
async function isCutOff(port, line) {
  const socket = net
    .connect(port, '127.0.0.1')
    .on('error', () => {})
    .resume()
  socket.write(head(line, 'Content-Length: 1000000'))
  for (let i = 0; i < 56 && !socket.destroyed; i++) await sleep(250, socket.write('a'))
  const { destroyed } = socket
  socket.destroy()
  return destroyed
}

test('an unwanted upload is cut off after its response, and one that is still read is not', async (t) => {
  const { port } = await alone(t, (router) =>
    router
      .post(
        '/guarded',
        guard(() => false),
        () => 'secret',
      )
      .post('/metered', (req) => req.on('data', () => {}) && new HttpError(403))
      .post('/draining', (req) => req.resume() && 'seen')
      .post('/reading', (req) => req.on('data', () => {}) && 'accepted'),
  )
  const lines = [
    'POST /guarded',
    'POST /missing',
    'GET /missing',
    'POST /metered',
    'POST /draining',
    'POST /reading',
  ]
  t.deepEqual(await Promise.all(lines.map((line) => isCutOff(port, line))), [
    true,
    true,
    true,
    true,
    true,
    false,
  ])
})
