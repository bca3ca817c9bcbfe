import { METHODS } from 'node:http'
import test from 'ava'
import connect from 'connect'
import express from 'express'
import { createRouter } from 'copperhead'
import { alone, mounted } from '../support/http.js'

const handler = () => 'ok'

test('every method of Node has a function, and all takes any', async (t) => {
  const { request } = await mounted(t, (router) => {
    for (const method of METHODS) router[method.toLowerCase()]('/one', () => method)
    router.all('/any', (req) => req.method)
  })
  for (const method of METHODS.filter((name) => name !== 'CONNECT' && name !== 'HEAD')) {
    t.is((await request('/one', { method })).text, method)
    t.is((await request('/any', { method })).text, method)
  }
})

test('the path and the type are each optional', (t) => {
  const router = createRouter()
    .get(handler)
    .get('json', handler)
    .get(['csv', 'text/html'], handler)
    .get({ type: 'text' }, handler)
    .get('/a', 'png', [[handler]])
    .get('/b', '*/*', handler)
    .get(['/c', /d/], 'xml', handler)
    .route('Custom', handler)
    .route('mkcol', '/e', { type: 'md' }, handler)
    .all('/f', { default: handler, json: handler })
  t.deepEqual(
    router.routes().map(({ method, path, types }) => `${method} ${path} ${types}`),
    [
      'GET / ',
      'GET / application/json',
      'GET / text/csv,text/html',
      'GET / text/plain',
      'GET /a image/png',
      'GET /b ',
      'GET /c application/xml,text/xml',
      'GET /d/ application/xml,text/xml',
      'CUSTOM / ',
      'MKCOL /e text/markdown',
      'ALL /f application/json',
      'ALL /f ',
    ],
  )
})

test('routes() goes through mounted routers, with paths in full', (t) => {
  const inner = createRouter().get(handler).post('/:id', 'csv', handler)
  const outer = createRouter().use('/users/', 'json', inner).use('/x', express.Router())
  const chain = outer.route('/chain')
  outer.use(createRouter().put(/y/, handler)).use(/^\/z/, createRouter().get('/1', handler))
  outer.use('/again', outer)
  chain.delete(handler)
  t.deepEqual(outer.routes(), [
    { method: 'GET', path: '/users', types: ['application/json'] },
    { method: 'POST', path: '/users/:id', types: ['text/csv'] },
    { method: 'DELETE', path: '/chain', types: [] },
    { method: 'PUT', path: /y/, types: [] },
    { method: 'GET', path: '/^\\/z//1', types: [] },
  ])
})

test('routes can be added after requests, and during one', async (t) => {
  const { router, text } = await mounted(t, (router) => router.get('/a', () => undefined))
  t.is(await text('/a'), 'next')
  router.get('/:any', (req) => (req.params.any === 'a' ? 'added' : undefined))
  t.is(await text('/a'), 'added')
  router.use((req, res, next) => {
    router.get('/lazy', () => 'just in time')
    return next()
  })
  t.is(await text('/lazy'), 'just in time')
})

test('a route added by a variant comes after the other variants', async (t) => {
  const { text } = await alone(t, (router) => {
    router.get('json', () => 'older')
    router.get('html', () => void router.get(() => 'newer'))
  })
  t.is(await text('/', 'text/html, */*'), '"older"')
})

test('connect leaves route alone', (t) => {
  const router = createRouter()
  connect().use('/at', router)
  t.is(typeof router.route, 'function')
})

const MISTAKES = [
  [(r) => r.get('users', handler), "'users' is not a path: write '/users'"],
  [(r) => r.get('robots.txt', handler), "write '/robots.txt'"],
  [(r) => r.get('users/list', handler), "write '/users/list'"],
  [(r) => r.get('list', handler), "write '/list', with a slash. For a type"],
  [(r) => r.use('api', handler), "write '/api'"],
  [(r) => r.get(['json', 'png'], handler), "'png' is not a path"],
  [(r) => r.get(['/a', 'b'], handler), "write '/b'"],
  [(r) => r.get('*', handler), "write '/{*rest}'"],
  [(r) => r.get('/a/*', handler), "Write '/a/{*rest}'"],
  [(r) => r.get('/a/(.*)', handler), "Write '/a/{*rest}'"],
  [(r) => r.get('/a/:b?', handler), "Write '/a{/:b}'"],
  [(r) => r.get('/a/:b*', handler), "Write '/a{/*b}'"],
  [(r) => r.get('/a/:b+', handler), "Write '/a/*b'"],
  [(r) => r.get('/:id(\\d+)', handler), 'Unexpected ( at index 4. Put a backslash'],
  [(r) => r.get('/:a:b', handler), 'Missing text before "b"'],
  [(r) => r.get('/a'), "GET '/a' has no handler"],
  [(r) => r.get('/a', 'json'), 'has no handler'],
  [(r) => r.use(), 'has no handler'],
  [(r) => r.get('/a', undefined), 'undefined is not a function'],
  [(r) => r.get('/a', handler, 'json'), "'json' is not a function"],
  [(r) => r.get('/a', 'jsno', handler), "'jsno' is not a type"],
  [(r) => r.get('/a', '/b', handler), "'/b' is not a type"],
  [(r) => r.get('/a', 'text/html; a=1, text/csv', handler), 'is not a type'],
  [(r) => r.get('/a', 'text/html; a="\n"', handler), 'is not a type'],
  [(r) => r.get('/a', { type: [] }, handler), '[] is not a type'],
  [
    (r) => r.get('/a', { consume: 'json' }, handler),
    "'consume' is not an option here. Use one of: type, consumes",
  ],
  [(r) => r.get('/a', { consumes: 'jsno' }, handler), "'jsno' is not a type"],
  [(r) => r.get('/a', { jsno: handler }), "'jsno' is not a type"],
  [(r) => r.get('/a', 'json', { html: handler }), "Leave out 'json'"],
  [(r) => r.route('MY VERB', handler), "'MY VERB' is not an HTTP method"],
  [(r) => r.route('/a', handler), "'/a' is not an HTTP method"],
  [(r) => r.route(7), '7 is not a path'],
  [(r) => r.route([]), '[] is not a path'],
  [(r) => r.param(':id', handler), "write 'id'"],
  [(r) => r.param('id'), 'undefined is not a function'],
  [(r) => r.serializer('image/*', handler), "'image/*' is a range"],
  [(r) => r.serializer('csv'), 'undefined is not a function'],
  [(r) => r.attach(connect()), 'router.attach(app.listen(3000))'],
  [() => createRouter({ etags: true }), "'etags' is not an option"],
  [() => createRouter({ formatParam: true }), "formatParam: 'format'"],
  [() => createRouter('json'), "'json' is not options"],
]

for (const [mistake, advice] of MISTAKES) {
  test(`the error gives the fix for ${mistake}`, (t) => {
    const router = createRouter()
    t.throws(() => mistake(router), {
      instanceOf: TypeError,
      message: (text) => text.includes(advice),
    })
    t.deepEqual(router.routes(), [])
  })
}
