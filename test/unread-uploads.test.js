import { once } from 'node:events'
import net from 'node:net'
import { Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import test from 'ava'
import { createRouter, HttpError, reply } from 'copperhead'
import { alone, captureLog, fail, head, serveHttp2, until } from './support/http.js'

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
