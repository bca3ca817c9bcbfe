import { once } from 'node:events'
import { gunzipSync } from 'node:zlib'
import test from 'ava'
import { createAdaptorServer } from '@hono/node-server'
import compression from 'compression'
import { Hono } from 'hono'
import multer from 'multer'
import { z } from 'zod'
import { createRouter } from 'copperhead'
import { toFetch } from 'copperhead/fetch'
import { describe, fetchOf } from '../support/handlers.js'
import { HOSTS, serve, until } from '../support/http.js'

for (const [name, host] of Object.entries(HOSTS)) {
  test(`it reaches ${name}, with real middleware`, async (t) => {
    const app = host()
    app.use('/zip', compression({ threshold: 0 }))
    app.use(
      '/zip',
      createRouter().get(() => 'text'),
    )
    app.use('/form', multer().single('file'))
    app.use('/form', (req, res) => {
      req.socket.setNoDelay(true).setKeepAlive(true).setTimeout(0)
      res.end(`${req.file.size} ${req.socket.encrypted} ${req.socket.remoteAddress}`)
    })
    const fetch = toFetch(app)
    const body = new FormData()
    body.set('file', new Blob([Buffer.alloc(300_000)]))
    t.is(
      await (await fetch('https://a/form', { method: 'POST', body })).text(),
      '300000 true undefined',
    )
    t.is(await (await fetch('/zip')).text(), 'text')
    const zipped = await fetch('/zip', { headers: { 'accept-encoding': 'gzip' } })
    t.is(String(gunzipSync(await zipped.arrayBuffer())), 'text')
    t.is((await fetch('/none')).status, 404)
  })
}

test.serial('Hono serves a mounted router, with an upload and a feed', async (t) => {
  let signal
  const router = createRouter()
    .post('/covers', { body: z.object({ cover: z.file() }), consumes: 'multipart' }, (req) => [
      req.body.cover.name,
      req.body.cover.size,
    ])
    .get('/feed', 'sse', async function* (req) {
      yield 'first'
      await once((signal = req.signal), 'abort')
    })
  const hono = new Hono().mount('/api', toFetch(router))
  const { Request, Response } = globalThis
  t.teardown(() =>
    Object.defineProperties(globalThis, {
      Request: { value: Request },
      Response: { value: Response },
    }),
  )
  const { url, open } = await serve(t, createAdaptorServer(hono))

  const body = new FormData()
  body.set('cover', new File([Buffer.alloc(2_000_000)], 'é.png'))
  t.is(
    await (await fetch(`${url}/api/covers`, { method: 'POST', body })).text(),
    '["é.png",2000000]',
  )
  const feed = await open('/api/feed')
  t.is(String((await once(feed, 'data'))[0]), 'data: first\n\n')
  feed.destroy()
  await until(() => signal?.aborted)
})

test.serial(
  "it takes a host's own sort of Request, and a second argument that is no init",
  async (t) => {
    const fetch = fetchOf((router) => router.post('/a', describe))
    const { request } = await serve(t, createAdaptorServer({ fetch, overrideGlobalObjects: false }))
    const { text } = await request('/a', { method: 'POST', body: 'text', headers: { host: 'h' } })
    t.is(text, '["POST","/a","h","4","text"]')
  },
)
