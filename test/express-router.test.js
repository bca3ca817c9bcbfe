import { dirname } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import test from 'ava'
import connect from 'connect'
import express from 'express'
import asyncHandler from 'express-async-handler'
import listEndpoints from 'express-list-endpoints'
import validator from 'express-openapi-validator'
import session from 'express-session'
import express4 from 'express4'
import httpProxy from 'http-proxy'
import mocks from 'node-mocks-http'
import { Passport } from 'passport'
import { Strategy } from 'passport-local'
import send from 'send'
import { createRouter, html, HttpError, redirect, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { CHROMIUM, fail, serve } from './support/http.js'
import { postJson } from './support/input.js'

const FOLDER = dirname(fileURLToPath(import.meta.url))

for (const [name, host] of Object.entries({ 'Express 4': express4, 'Express 5': express })) {
  const start = (t, router) => serve(t, host().set('env', 'test').use(router))

  test(`${name}: a handler that declares res is waited for, and its result ignored`, async (t) => {
    const router = Router().use(session({ secret: 's', resave: false, saveUninitialized: false }))
    const guard = asyncHandler(async (req, res, next) => {
      setTimeout(() => (req.query.token === 'right' ? next() : res.sendStatus(401)), 5)
    })
    router.get('/then', (req, res) => void sleep(5).then(() => res.json('later')))
    router.get('/bye', (req, res) => req.session.destroy(() => setTimeout(() => res.send('bye'))))
    router.all('/guarded', guard).get('/guarded', (req, res) => res.send('secret'))
    router.get('/signal', (req, res) => fail('route')).get('/signal', (req, res) => res.send('2nd'))
    const { text } = await start(t, router)
    t.is(await text('/then'), '"later"')
    t.is(await text('/bye'), 'bye')
    t.is(await text('/guarded?token=wrong'), 'Unauthorized')
    t.is(await text('/guarded?token=right'), 'secret')
    t.is(await text('/signal'), '2nd')
  })

  test(`${name}: a handler moves to return values by dropping res`, async (t) => {
    const router = new Router()
    router.get('/:id', ({ params }) => (params.id === '1' ? { id: 1 } : undefined))
    router
      .get('/old', (req, res) => redirect('/1'))
      .get('/no', async (req, res) => new HttpError(403))
    router.get('/page', (req, res, next) => html`<p>`)
    router.get('/first', (req, res) => res.send('keeps its place')).get('/first', 'html', () => '')
    router.get('/map', { json: (req, res) => res.json(1), html: (req, res) => res.send('<p>') })
    const { get, text } = await start(t, router)
    t.is(await text('/1'), '{"id":1}')
    for (const [path, status] of Object.entries({ '/2': 404, '/old': 302, '/no': 403 })) {
      t.is((await get(path)).status, status)
    }
    t.is(await text('/page'), '<p>')
    t.is(await text('/first', CHROMIUM), 'keeps its place')
    t.like(await get('/map', CHROMIUM), { text: '<p>', headers: { vary: 'Accept' } })
  })

  test(`${name}: returned JSON goes through res.json`, async (t) => {
    const app = host().set('json replacer', (key, value) =>
      key === 'password' ? undefined : value,
    )
    const user = { name: 'a', password: 'b' }
    const router = Router()
      .get('/user', ['application/a+json', 'csv'], () => reply(user, { status: 201 }))
      .get('/big', () => new Map(Object.entries({ ...user, id: 1n })))
      .get('/document', 'json', () => '{"as":"it is"}')
      .use(
        '/own',
        Router()
          .serializer('json', () => 'mine')
          .get(() => user),
      )
      .use(
        '/hashed',
        Router({ etag: true }).get(() => user),
      )
    const { get, text, request } = await serve(t, app.use(router))
    t.like(await get('/user'), {
      status: 201,
      type: 'application/a+json',
      text: '{"name":"a"}',
      headers: { vary: 'Accept' },
    })
    const { headers, text: big } = await get('/big')
    t.is(big, '{"name":"a","id":"1"}')
    t.is((await request('/big', { headers: { 'if-none-match': headers.etag } })).status, 304)
    t.is(await text('/document'), '{"as":"it is"}')
    t.is(await text('/own'), 'mine')
    t.regex((await get('/hashed')).headers.etag, /^"/)
  })

  test(`${name}: passport logs in and out`, async (t) => {
    const passport = new Passport().use(
      new Strategy((user, word, done) => done(null, word === 'ok' && user)),
    )
    passport.serializeUser((user, done) => done(null, user))
    passport.deserializeUser((user, done) => done(null, user))
    const router = Router()
      .use(
        host.json(),
        session({ secret: 's', resave: false, saveUninitialized: false }),
        passport.session(),
      )
      .post('/in', passport.authenticate('local', { successRedirect: '/me' }))
      .get('/me', (req) => req.user ?? 'nobody')
      .get('/out', (req, res) => req.logout(() => res.redirect('/me')))
    const { request } = await start(t, router)
    t.is((await request('/in', postJson({ username: 'ada', password: 'no' }))).status, 401)
    const entered = await request('/in', postJson({ username: 'ada', password: 'ok' }))
    const headers = { cookie: entered.headers['set-cookie'][0].split(';')[0] }
    t.is((await request('/me', { headers })).text, 'ada')
    t.is((await request('/out', { headers })).status, 302)
    t.is((await request('/me', { headers })).text, 'nobody')
  })

  test(`${name}: send and http-proxy answer in their own time`, async (t) => {
    const { url: target } = await serve(t, (req, res) => req.pipe(res))
    const proxy = httpProxy.createProxyServer({ target })
    const router = Router()
      .get(
        '/file',
        (req, res) => void send(req, 'express-router.test.js', { root: FOLDER }).pipe(res),
      )
      .post('/proxy', (req, res) => proxy.web(req, res))
    const { text, request } = await start(t, router)
    t.regex(await text('/file'), /answer in their own time/)
    t.is((await request('/proxy', postJson([1]))).text, '[1]')
  })

  test(`${name}: express-openapi-validator checks a returned value`, async (t) => {
    const schema = { type: 'object', required: ['id'], properties: { id: { type: 'integer' } } }
    const parameters = [{ name: 'id', in: 'path', required: true, schema: { type: 'string' } }]
    const responses = {
      200: { description: 'A book', content: { 'application/json': { schema } } },
    }
    const apiSpec = {
      openapi: '3.0.3',
      info: { title: 'Books', version: '1' },
      paths: { '/books/{id}': { get: { parameters, responses } } },
    }
    const app = host()
      .use(validator.middleware({ apiSpec, validateResponses: true }))
      .use(
        '/books',
        Router().get('/:id', (req) => (req.params.id === '1' ? { id: 1 } : {})),
      )
      .use((error, req, res, next) => res.status(500).send(error.message))
    const { text } = await serve(t, app)
    t.is(await text('/books/1'), '{"id":1}')
    t.regex(await text('/books/2'), /must have required property 'id'/)
  })
}

function shop(makeRouter) {
  const list = (req, res) => res.end()
  const guard = (req, res, next) => next()
  const inner = makeRouter().get('/', guard, list).post('/:id', list)
  const router = makeRouter().use(guard).use('/v1/:shop/books', inner).get(['/a', '/b'], list)
  router.route('/chain').all(guard).get(list).put(list)
  return router.use(makeRouter().delete('/flat', list))
}

test('tools list its routes as they list those of Express', (t) => {
  const listed = listEndpoints(express4().use('/api', shop(Router)))
  t.deepEqual(
    listed.map(({ path, methods, middlewares }) => `${methods} ${path} ${middlewares}`),
    [
      'GET /api/v1/:shop/books guard,list',
      'POST /api/v1/:shop/books/:id list',
      'GET /api/a list',
      'GET /api/b list',
      'GET,PUT /api/chain guard,list,list',
      'DELETE /api/flat list',
    ],
  )
  const tree = (router) =>
    router.listRoutes().map((line) => ({ ...line, router: line.router && tree(line.router) }))
  const odd = (makeRouter) =>
    shop(makeRouter)
      .use(['/x', /y/], shop(makeRouter))
      .get('/*z{.:a}', () => {})
      .get(/r/, () => {})
  t.deepEqual(tree(odd(Router)), tree(odd(express.Router)))
  t.throws(shop(Router).stack[2].handle, { message: /only for reading/ })
})

test('it is a Router whose handle can be replaced, also under connect', async (t) => {
  const router = Router().get('/a', () => 'routed')
  const { handle } = router
  router.handle = (req, res, next) => handle(Object.assign(req, { url: '/a' }), res, next)
  const { text } = await serve(t, connect().use('/at', router))
  t.is(await text('/at/other'), 'routed')
  t.true(router instanceof Router && router instanceof Function)
  t.is(router.route('/b').path, '/b')
})

test('it takes the paths and gives the params that Express does', (t) => {
  for (const [path, url, options] of [
    ['', '/'],
    ['*all', '/a/b'],
    ['users', '/users'],
    ['/:a', '/1'],
    [/(\d)/, '/1'],
    ['/:a', '/1', { mergeParams: true }],
  ]) {
    const [theirs, ours] = [express.Router, Router].map((makeRouter) => {
      let seen
      const router = makeRouter(options).get(path, (req, res) => (seen = req.params))
      router({ url, method: 'GET', params: { outer: '1' } }, {}, () => {})
      return seen && [seen, Object.getPrototypeOf(seen)]
    })
    t.deepEqual(ours, theirs, `${path}`)
  }
})

for (const [name, makeRouter] of Object.entries({ Router, Router4, createRouter })) {
  const passOn = (router, req, res = {}) => new Promise((resolve) => router(req, res, resolve))

  test(`${name}: plain objects route as in Express's own tests`, async (t) => {
    const seen = []
    const step = (req, res, next) => {
      seen.push(`${req.baseUrl} ${req.url}`)
      return next()
    }
    const router = makeRouter()
      .use('', step)
      .use('/blog', makeRouter().all('/:id', step).get('', step))
    router.get('/typed', { type: 'json', consumes: 'json' }, step).get('/typed', 'json', step)
    for (const url of ['', undefined, 'http://example.com/blog/1', '/blog', '/typed']) {
      t.is(await passOn(router, { url, method: 'get' }), undefined)
    }
    t.deepEqual(seen, [
      ' http://example.com/blog/1',
      '/blog http://example.com/1',
      ' /blog',
      '/blog /',
      ' /typed',
      ' /typed',
    ])
  })

  test(`${name}: node-mocks-http's objects route, and keep their spies`, async (t) => {
    const router = makeRouter()
      .get('/old/:id', (req, res) => void res.status(201).json(req.params))
      .get('/new', ['json', 'csv'], () => [{ a: 1 }])
      .get('/none', () => {})
    function run(url, headers) {
      const { req, res } = mocks.createMocks({ url, headers })
      const methods = [res.json, res.end, res.render]
      router(req, res, (error) => res.status(error ? 500 : 404).end())
      t.deepEqual([res.json, res.end, res.render], methods)
      return [res.statusCode, res._getData()]
    }
    t.deepEqual(run('/old/1'), [201, '{"id":"1"}'])
    t.deepEqual(run('/new'), [200, '[{"a":1}]'])
    t.deepEqual(run('/new', { accept: 'text/csv' }), [200, 'a\r\n1\r\n'])
    t.deepEqual(run('/none'), [404, ''])
  })
}
