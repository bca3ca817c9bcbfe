import { once } from 'node:events'
import http from 'node:http'
import { PassThrough, Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import express from 'express'
import { createRouter, guard, reply } from 'copperhead'
import { toFetch } from 'copperhead/fetch'
import { alone, head, serve, serveHttp2 } from '../support/http.js'
import { postJson } from '../support/input.js'

const limited = { bodyLimit: 1000 }
const CHUNKED = { 'transfer-encoding': 'chunked' }
const sizeOf = async (stream) => Buffer.concat(await stream.toArray()).length

/** Ways to read an upload. Each gives its size. */
const READERS = {
  iterating: sizeOf,
  waiting: (req) => sleep(20).then(() => sizeOf(req)),
  piping: (req) => sizeOf(req.pipe(new PassThrough())),
  peeking: [
    (req, res, next) => void req.once('readable', () => next(void req.unshift(req.read(4)))),
    sizeOf,
  ],
  pipeline: (req) => pipeline(req, (chunks) => sizeOf(Readable.from(chunks))),
  listening(req, res, next) {
    let size = 0
    req.on('data', (chunk) => (size += chunk.length)).on('end', () => res.end(`${size}`))
  },
  deaf(req, res, next) {
    sizeOf(req).then(
      (size) => res.end(`${size}`),
      () => {},
    )
  },
}

function readers() {
  const router = createRouter().get(() => 'usable')
  for (const [name, reader] of Object.entries(READERS)) router.post(`/${name}`, limited, reader)
  return router
}

for (const name of Object.keys(READERS)) {
  test(`a route's own bodyLimit holds for a handler that reads by ${name}`, async (t) => {
    const { request, raw } = await serve(t, readers())
    const overHttp2 = await serveHttp2(t, readers())
    for (const [send, headers] of [[request], [request, CHUNKED], [overHttp2.request]]) {
      const post = (size) => send(`/${name}`, { method: 'POST', headers, body: Buffer.alloc(size) })
      t.like(await post(1000), { status: 200, text: '1000' })
      for (const size of [1001, 5e6]) {
        const { status, text } = await post(size)
        t.deepEqual(
          [status, JSON.parse(text).detail],
          [413, 'The body is larger than 1000 bytes, which is the limit'],
        )
      }
    }
    const upload = `${head(`POST /${name}`, 'Transfer-Encoding: chunked')}100000\r\n${'a'.repeat(0x100000)}\r\n0\r\n\r\n`
    t.regex(await raw(upload + head('GET /', 'Connection: close')), /^HTTP\/1.1 413.*usable$/s)
    const body = new Blob([Buffer.alloc(5000)]).stream()
    t.is((await toFetch(readers())(`/${name}`, { method: 'POST', body })).status, 413)
  })
}

test('a handler gets no byte past the limit, and may respond to the failed read itself', async (t) => {
  let size = 0
  const { url } = await alone(t, (router) =>
    router.post(limited, async (req) => {
      try {
        for await (const chunk of req) size += chunk.length
      } catch (error) {
        return sleep(20, reply(`Caught ${error.status}`, { status: 400 }))
      }
    }),
  )
  const upload = http.request(url, { method: 'POST' })
  upload.write('a'.repeat(600))
  await sleep(50)
  const [res] = await once(upload.end('a'.repeat(600)), 'response')
  t.deepEqual([String(await res.toArray()), size], ['Caught 413', 600])
})

test("it comes after guards, and leaves a group's, a router's and a parser's routes alone", async (t) => {
  const router = createRouter(limited)
    .post('/router', sizeOf)
    .post(
      '/guarded',
      limited,
      guard(() => false),
      sizeOf,
    )
    .post('/parsed', limited, express.json(), (req) => req.body.length)
    .post('/later', limited, () => {})
    .post('/later', sizeOf)
  router.with(limited).post('/group', sizeOf)
  const { request } = await serve(t, router)
  const large = postJson(['a'.repeat(4996)])
  for (const path of ['/router', '/group']) t.is((await request(path, large)).text, '5000')
  t.is((await request('/later', { ...large, headers: CHUNKED })).text, '5000')
  t.is((await request('/guarded', large)).status, 403)
  t.is((await request('/parsed', large)).text, '1')
})
