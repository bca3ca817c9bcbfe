import test from 'ava'
import express from 'express'
import { createRouter, HttpError, problemDetails } from 'copperhead'
import { alone, captureLog, CHROMIUM, fail, HOSTS, mounted, serve } from '../support/http.js'

const ok = () => 'ok'
const send = (method, accept = '*/*', type) => ({
  method,
  headers: { accept, ...(type && { 'content-type': type }) },
})

function shop(router, effects = []) {
  const act = (req) => {
    effects.push(req.url)
    return 'ok'
  }
  router.all('/*any', () => undefined)
  router.get('/orders', ['json', 'csv'], act)
  router.post('/orders', { type: 'json', consumes: ['json', 'urlencoded'] }, act)
  router.use('/orders', express.Router().use(createRouter().delete(act)))
  router.get('/gone', () => undefined).put('/gone', act)
}

test('by default a mismatch goes to next', async (t) => {
  const { request } = await mounted(t, shop)
  t.is((await request('/orders', send('PUT'))).text, 'next')
  t.is((await request('/orders', send('GET', 'image/png'))).text, 'next')
})

for (const [name, start] of [
  ['with rejectMismatches', (t, build) => mounted(t, build, { rejectMismatches: true })],
  ['alone', alone],
]) {
  test(`${name}: 405, 415 and 406 say what would have worked, before any effect`, async (t) => {
    const effects = []
    const { request } = await start(t, (router) => shop(router, effects))
    t.like(await request('/orders', send('PUT')), {
      status: 405,
      headers: { allow: 'DELETE, GET, HEAD, POST' },
    })
    t.like(await request('/orders', send('POST', 'image/png', 'text/plain')), {
      status: 415,
      headers: { accept: 'application/json, application/x-www-form-urlencoded' },
    })
    const refused = await request('/orders', send('GET', 'image/png'))
    t.is(refused.status, 406)
    t.regex(refused.text, /only as application\/json, text\/csv/)
    t.is((await request('/orders', send('POST', 'text/csv', 'application/json'))).status, 406)
    t.is((await request('/gone', send('GET'))).status, 404)
    t.is((await request('/nowhere', send('PUT'))).status, 404)
    t.deepEqual(effects, [])
  })

  test(`${name}: the routes inside a mount that didn't run count`, async (t) => {
    const { request } = await start(t, (router) => {
      const api = createRouter()
        .all('/*any', () => undefined)
        .post('/a', { consumes: 'csv' }, ok)
      api.use('/deep', createRouter().get(ok)).use(/^\/loop/, api)
      router.use('/v1', 'html', createRouter().get('/a', ok)).use('/v1', 'json', api)
      router.use('/v2', { consumes: 'json' }, createRouter().put('/b', ok))
    })
    t.like(await request('/v1/a', send('PUT', 'text/html')), {
      status: 405,
      headers: { allow: 'GET, HEAD, POST' },
    })
    t.like(await request('/v1/a', send('POST', 'text/html')), {
      status: 415,
      headers: { accept: 'text/csv' },
    })
    t.is((await request('/v1/a', send('POST', 'text/html', 'text/csv'))).status, 406)
    t.is((await request('/v1/deep', send('GET', 'text/html'))).status, 406)
    t.is((await request('/v1/loop/none', send('GET', 'text/html'))).status, 404)
    t.is((await request('/v2/b', send('PUT'))).status, 415)
    t.is((await request('/v2/b', send('GET'))).status, 405)
    t.is((await request('/v2/c', send('PUT'))).status, 404)
    t.like(await request('/v2/b', send('OPTIONS')), { status: 200, text: 'PUT' })
  })

  test(`${name}: a route that had its chance means not found`, async (t) => {
    const { request } = await start(t, (router) => {
      router.post('/*any', ok)
      router.use(createRouter().get('/inner', () => null))
      router.use('/leaves', (req, res, next) => next('router'))
      router.use('/recovers', () => fail(new Error())).get('/recovers', ok)
      router.use((error, req, res, next) => next())
    })
    for (const path of ['/inner', '/leaves', '/recovers'])
      t.is((await request(path)).status, 404, path)
  })

  test(`${name}: OPTIONS gets the sorted list`, async (t) => {
    const { request } = await start(t, (router) => {
      router.put('/a', ok).get('/a', 'json', ok).route('custom', '/:any', ok)
      router
        .route('/b/c')
        .all((req, res, next) => next())
        .post(ok)
    })
    const list = 'CUSTOM, GET, HEAD, PUT'
    t.like(await request('/a', send('OPTIONS')), {
      status: 200,
      text: list,
      headers: { allow: list },
    })
    t.like(await request('/b/c', send('OPTIONS')), { status: 200, text: 'POST' })
    t.is((await request('*', send('OPTIONS'))).status, 404)
  })
}

function failing(router) {
  const options = {
    headers: { 'Retry-After': 5 },
    problem: { type: 'urn:slow', status: 200, left: 1n },
  }
  router.get('/slow', (req, res) => {
    res
      .setHeader('Content-Disposition', 'attachment')
      .setHeader('ETag', '"a"')
      .setHeader('X-Kept', 'yes')
    throw new HttpError(429, 'Wait <b>now</b>', options)
  })
  router.get('/bug', () => fail(new Error('password=hunter2')))
  router.get('/hidden', () =>
    fail(Object.assign(new Error('hunter2'), { statusCode: 403, expose: false })),
  )
  router.get('/plain', () => new HttpError(403))
  router.get('/bad-header', () => new HttpError(400, 'x', { headers: { 'a b': 'c' } }))
  router.use('/string', (req, res, next) => next('hunter2'))
}

const answerers = Object.entries(HOSTS).map(([name, host]) => [
  `problemDetails() in ${name}`,
  (t, build) => {
    const router = createRouter()
    build(router)
    return serve(t, host().use(router).use(problemDetails()))
  },
])

for (const [name, start] of [['alone', alone], ...answerers]) {
  test(`${name}: an error is problem details, a page or text`, async (t) => {
    const { get, text } = await start(t, failing)
    for (const accept of [
      undefined,
      'application/json, text/html',
      'image/png',
      'text/html;q=.5, */*',
    ]) {
      const res = await get('/slow', accept)
      t.like(res, {
        status: 429,
        type: 'application/problem+json',
        headers: {
          'retry-after': '5',
          vary: 'Accept',
          'x-kept': 'yes',
          etag: undefined,
          'content-disposition': undefined,
        },
      })
      t.deepEqual(JSON.parse(res.text), {
        status: 429,
        title: 'Too Many Requests',
        detail: 'Wait <b>now</b>',
        type: 'urn:slow',
        left: '1',
      })
    }
    t.regex(await text('/slow', CHROMIUM), /<h1>429 Too Many Requests<\/h1>.*Wait &lt;b&gt;now/s)
    t.is(
      await text('/slow', 'text/plain'),
      '429 Too Many Requests\nWait <b>now</b>\ntype: urn:slow\nleft: 1\n',
    )
    t.is(await text('/plain', 'text/plain'), '403 Forbidden\n')
    t.is(await text('/hidden'), '{"status":403,"title":"Forbidden"}')
  })

  test.serial(`${name}: a 5xx is hidden from the client and logged`, async (t) => {
    const logged = captureLog(t)
    const { get } = await start(t, failing)
    for (const accept of ['*/*', 'text/html', 'text/plain']) {
      for (const path of ['/bug', '/string']) {
        const { status, text } = await get(path, accept)
        t.is(status, 500)
        t.notRegex(text, /hunter2|\.js/)
        t.regex(String(logged.pop()), /hunter2/)
      }
    }
    t.is((await get('/bad-header')).status, 500)
    t.is(logged.pop().code, 'ERR_INVALID_HTTP_TOKEN')
  })
}

test('alone, a path without routes is a 404 in the format asked for', async (t) => {
  const { get, request } = await alone(t, () => {}, { formatParam: 'format' })
  t.is(
    (await get('/a')).text,
    '{"status":404,"title":"Not Found","detail":"Nothing was found for GET /a"}',
  )
  t.regex((await get('/<b>?format=html')).text, /GET \/&lt;b&gt;/)
  t.like(await request('/a', { method: 'HEAD' }), { status: 404, text: '' })
})

test.serial('an error after the headers cuts the response off', async (t) => {
  const logged = captureLog(t)
  const router = createRouter().get((req, res) => {
    res.write('half')
    return fail(new Error('late'))
  })
  await t.throwsAsync((await serve(t, router)).get('/'), { code: 'ECONNRESET' })
  t.is(logged.pop().message, 'late')

  const passed = []
  const app = express().use(router, problemDetails(), (error, req, res, next) => {
    passed.push(error.message)
    return res.end()
  })
  await (await serve(t, app)).get('/')
  t.deepEqual(passed, ['late'])
})
