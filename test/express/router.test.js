import test from 'ava'
import connect from 'connect'
import express from 'express'
import express4 from 'express4'
import { createRouter, html, HttpError, redirect, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { CHROMIUM, serve } from '../support/http.js'

for (const [name, host] of Object.entries({ 'Express 4': express4, 'Express 5': express })) {
  const start = (t, router) => serve(t, host().set('env', 'test').use(router))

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
}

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
}
