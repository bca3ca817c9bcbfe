import test from 'ava'
import connect from 'connect'
import { z } from 'zod'
import { createRouter, HttpError, problemDetails, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, captureLog, CHROMIUM, fail, HOSTS, mounted, serve } from '../support/http.js'

const format = ({ status, detail, errors }, req) => ({
  code: status,
  detail,
  at: errors?.[0].pointer,
  url: req.originalUrl,
})

function addRoutes(router) {
  const inner = createRouter()
    .get('/busy', () => new HttpError(429, 'Later', { headers: { 'Retry-After': 5 } }))
    .get('/bug', () => fail(new Error('The password is hunter2')))
    .get('/query', { query: z.object({ n: z.int() }) }, () => 1)
    .get('/tagged', () => reply('a', { headers: { ETag: '"a"' } }))
  router.use('/in', inner)
}

for (const [name, host] of Object.entries(HOSTS)) {
  test.serial(
    `in ${name}, errors: true answers errors, and passes on what nothing matched`,
    async (t) => {
      const logged = captureLog(t)
      const { get, request, errors } = await mounted(t, addRoutes, { errors: true }, host)
      t.like(await get('/in/busy'), {
        status: 429,
        type: 'application/problem+json',
        headers: { 'retry-after': '5' },
      })
      t.is((await get('/in/bug')).text, '{"status":500,"title":"Internal Server Error"}')
      t.is((await get('/in/none')).text, 'next')
      t.is((await request('/in/busy', { method: 'PUT' })).text, 'next')
      t.deepEqual([errors, logged.length], [[], 1])
    },
  )
}

for (const makeRouter of [createRouter, Router]) {
  test.serial(`${makeRouter.name}: format replaces problem details in every error`, async (t) => {
    captureLog(t)
    const router = makeRouter({ errors: { format } })
    addRoutes(router)
    const { request, get } = await serve(t, router)
    async function errorOf(path, options) {
      const { status, type, text } = await request(path, options)
      const { code, url, ...rest } = JSON.parse(text)
      t.deepEqual([code, type, url], [status, 'application/json', path])
      return { status, ...rest }
    }
    t.deepEqual(await errorOf('/in/busy'), { status: 429, detail: 'Later' })
    t.deepEqual(await errorOf('/in/bug'), { status: 500 })
    t.like(await errorOf('/in/query?n=a'), { status: 400, at: '#/n' })
    t.like(await errorOf('/in/none'), { status: 404 })
    t.like(await errorOf('/in/busy', { method: 'PUT' }), { status: 405 })
    t.like(await errorOf('/in/tagged', { headers: { 'if-match': '"b"' } }), { status: 412 })
    t.is((await get('/in/busy')).headers['retry-after'], '5')
    t.like(await get('/in/busy', CHROMIUM), { status: 429, type: 'text/html' })
  })
}

test('an error handler comes first, and the nearest router with errors answers', async (t) => {
  const { text } = await alone(
    t,
    (router) =>
      router
        .use(
          '/own',
          createRouter({ errors: true }).get(() => new HttpError(410)),
        )
        .get('/handled', () => new HttpError(410))
        .use('/handled', (_error, req, res, next) => reply('Handled')),
    { errors: { format } },
  )
  t.is(await text('/own'), '{"status":410,"title":"Gone","detail":"Gone"}')
  t.is(await text('/handled'), 'Handled')
})

test.serial('format may be async, and where it fails the standard problem is sent', async (t) => {
  const logged = captureLog(t)
  const circular = {}
  circular.self = circular
  const formats = [
    (problem) => fail(Object.assign(problem, { status: 200 })),
    async () => fail(new Error('Bug')),
    () => {},
    () => circular,
    () => reply({}),
  ]
  for (const format of formats) {
    const { get } = await alone(t, (router) => router.get(() => new HttpError(410)), {
      errors: { format },
    })
    t.like(await get('/'), {
      status: 410,
      type: 'application/problem+json',
      text: '{"status":410,"title":"Gone","detail":"Gone"}',
    })
  }
  t.is(logged.length, formats.length)

  const unsendable = new HttpError(410, 'Gone', { headers: { 'a b': 1 } })
  const { get } = await alone(t, (router) => router.get('/bad', () => unsendable), {
    errors: { format: async ({ status }) => [status] },
  })
  t.like(await get('/'), { status: 404, text: '[404]' })
  t.like(await get('/bad'), { status: 500, text: '[500]' })
})

test('problemDetails takes format too', async (t) => {
  const router = createRouter()
  addRoutes(router)
  const { get } = await serve(t, connect().use(router).use(problemDetails({ format })))
  t.like(await get('/in/busy'), {
    status: 429,
    text: '{"code":429,"detail":"Later","url":"/in/busy"}',
  })
})

test('mistakes in errors', (t) => {
  for (const errors of [format, 'json', null, {}, { format, schema: {} }]) {
    t.throws(() => createRouter({ errors }), { message: /doesn't say how to answer errors/ })
  }
  t.throws(() => createRouter({ errors: { format, shema: 1 } }), {
    message: /'shema' is not an option/,
  })
  t.throws(() => problemDetails({ format: 'json' }), { message: /format is a function/ })
})
