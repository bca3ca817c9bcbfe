import http from 'node:http'
import test from 'ava'
import { createRouter, file, html, HttpError, reply } from 'copperhead'
import { head, serve, serveHttp2 } from '../support/http.js'

const VALUES = {
  data: () => ({ a: 1 }),
  promise: async () => [1],
  text: () => 'text',
  html: () => html`<p>`,
  bytes: () => Buffer.from('bytes'),
  blob: () => new Blob(['blob']),
  file: () => file(new URL(import.meta.url)),
  stream: () => [1, 2].values(),
  reply: () => reply('made', { status: 201 }),
  contentless: () => reply('dropped', { status: 204 }),
  error: () => new HttpError(409),
}

function withValues(router) {
  for (const [name, handler] of Object.entries(VALUES)) router.get(`/${name}`, handler)
  return router.get('/typed', 'html', () => '<p>').get('/events', 'sse', VALUES.stream)
}
const PATHS = [...Object.keys(VALUES), 'typed', 'events'].map((name) => `/${name}`)
const strictServer = (listener) =>
  http.createServer({ rejectNonStandardBodyWrites: true }, listener)

const routeAs = (method) => (req, res, next) => {
  req.method = method
  next()
}

for (const [name, makeRouter] of Object.entries({
  'as it comes': () => createRouter(),
  'routed as GET': () => createRouter().use(routeAs('GET')),
})) {
  test(`HEAD, ${name}, gets the head of GET from a server that refuses it a body`, async (t) => {
    const { request } = await serve(t, strictServer(withValues(makeRouter())))
    for (const path of PATHS) {
      const { status, type, headers } = await request(path)
      t.like(
        await request(path, { method: 'HEAD' }),
        { status, type, text: '', headers: { 'content-length': headers['content-length'] } },
        path,
      )
    }
    t.like(await request('/missing', { method: 'HEAD' }), { status: 404, text: '' })
  })
}

test('a GET that middleware routes as HEAD gets the body that its length promises', async (t) => {
  const router = withValues(createRouter().use(routeAs('HEAD')))
  const { raw } = await serve(t, router)
  t.regex(await raw(head('GET /data', 'Connection: close')), /Length: 7\r\n.*\{"a":1\}$/s)
  t.like(await (await serveHttp2(t, router)).request('/data'), { text: '{"a":1}' })
})
