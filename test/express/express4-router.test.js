import test from 'ava'
import connect from 'connect'
import express4 from 'express4'
import { z } from 'zod'
import { createRouter, file, guard, link } from 'copperhead'
import { Router as Router5 } from 'copperhead/express'
import { Router } from 'copperhead/express4'
import { docs, openapi } from 'copperhead/openapi'
import { end } from '../support/handlers.js'
import { HOSTS, serve } from '../support/http.js'
import { ROOT } from '../support/process.js'
import { warningsOf } from '../support/warnings.js'

/** Serves one program on Express 4's router and on ours. */
const onBoth = (t, build) =>
  Promise.all([express4.Router, Router].map((make) => serve(t, express4().use(build(make)))))

test('req.params is an ordinary object, with numbers and absent keys', async (t) => {
  const show = (req, res) =>
    res.json([req.params.hasOwnProperty('id'), Object.keys(req.params), req.params[0]])
  for (const { text } of await onBoth(t, (make) =>
    make()
      .get('/users/:id?', show)
      .get('/files/*', show)
      .use('/api', make().get('/a', show))
      .use('/:id(\\d+)', make({ mergeParams: true }).get('/*png', show)),
  )) {
    t.is(await text('/users'), '[true,["id"],null]')
    t.is(await text('/files/a/b%20c'), '[false,["0"],"a/b c"]')
    t.is(await text('/api//a'), '[false,[],null]')
    t.is(await text('/7/logo.png'), '[true,["0","id"],"logo."]')
  }
})

test("OPTIONS gets Express 4's answer, and the usual one where there is no res.send", async (t) => {
  const build = (make) => make().put('/a', end).get('/a', end).delete('/a', end)
  const [theirs, ours] = await Promise.all(
    (await onBoth(t, build)).map(({ request }) => request('/a', { method: 'OPTIONS' })),
  )
  t.is(ours.headers.allow, 'PUT,GET,HEAD,DELETE')
  t.deepEqual(
    [ours.text, { ...ours.headers, date: 0 }],
    [theirs.text, { ...theirs.headers, date: 0 }],
  )
  const { request } = await serve(t, connect().use(build(Router)))
  t.is((await request('/a', { method: 'OPTIONS' })).headers.allow, 'DELETE, GET, HEAD, PUT')
})

test('the older ways to register work', async (t) => {
  function build(make) {
    const router = make()
    router.param((name, option) => {
      if (!(option instanceof RegExp)) return
      return (req, res, next, value) => next(option.test(value) ? undefined : 'route')
    })
    router.param(':id', /^\d+$/).param(':id', (req, res, next, id) => {
      req.id = Number(id)
      next()
    })
    router.get('/:id').post('/:id', []).route('/:id').get()
    return router
      .get('/:id', (req, res) => res.json(req.id))
      .get('*/*', (req, res) => res.send('any'))
  }
  for (const { text } of await onBoth(t, build)) {
    t.is(await text('/7'), '7')
    t.is(await text('/a/b'), 'any')
    t.is(await text('/x'), 'any')
  }
  t.throws(() => Router().param('id', /x/), { message: /is not a function/ })
})

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: it catches a rejection, and has values, schemas, guards and links`, async (t) => {
    const Page = z.strictObject({ page: z.number().default(1) })
    const router = Router()
      .get('/fails', async (req, res) => Promise.reject(new Error('rejected')))
      .get(
        '/list/:page?',
        { params: Page, type: ['json', 'csv'] },
        guard(() => true),
        (req) => [req.params],
      )
      .get('/files/*', (req) => file(req.params[0], { root: ROOT }))
      .get('/:id(\\d+)', 'text', (req) => link(req, '/list{/:page}', { page: req.params.id }))
      .get('/:id(\\d+)', 'json', (req) => req.params)
      .use((error, req, res, next) => res.end(error.message))
    const { text } = await serve(t, host().use('/at', router))
    t.is(await text('/at/fails'), 'rejected')
    t.is(await text('/at/list'), '[{"page":1}]')
    t.is(await text('/at/list/2', 'text/csv'), 'page\r\n2\r\n')
    t.regex(await text('/at/files/docs/express.md'), /^# Moving/)
    t.is(await text('/at/3', 'text/plain'), '/at/list/3')
    t.is(await text('/at/3', 'application/json'), '{"id":"3"}')
  })
}

test('the document has each path that OpenAPI can spell', async (t) => {
  const ok = () => 'ok'
  const inner = Router()
    .get('/users/:id', { params: z.object({ id: z.int() }) }, ok)
    .get('/list/:page?/:size?', ok)
    .get('/:file.:ext', ok)
    .get('/files/*', { params: z.object({ 0: z.string().min(3) }) }, ok)
    .get('/all/*', ok)
    .use('/mount/*', Router().get('/x', ok))
    .use('/in/:lang?', Router().get('/about', ok))
    .get('/only/:id(\\d+)', ok)
  const { paths } = openapi(createRouter().use('/v1', inner))
  t.deepEqual(
    Object.keys(paths).map((path) => path.slice('/v1'.length)),
    [
      '/users/{id}',
      '/list',
      '/list/{page}',
      '/list/{page}/{size}',
      '/{file}.{ext}',
      '/files/{rest}',
      '/all/',
      '/all/{rest}',
      '/in/{lang}/about',
    ],
  )
  t.is(paths['/v1/users/{id}'].get.parameters[0].schema.type, 'integer')
  t.is(paths['/v1/files/{rest}'].get.parameters[0].schema.minLength, 3)

  const { text } = await serve(t, Router().use('/docs', docs(inner)).use('/v2', inner))
  t.deepEqual(JSON.parse(await text('/docs')).servers, [{ url: '/v2' }])
})

test('it has the methods that a package gives every router', (t) => {
  for (const shared of [express4.Router, Router]) {
    const router = Router()
    shared.resource = function (name) {
      return this.get(`/${name}`, end)
    }
    t.deepEqual(router.resource('books').routes(), [{ method: 'GET', path: '/books', types: [] }])
    delete shared.resource
  }
  t.is(Object.prototype.toString.call(Router()), '[object Function]')
})

test.serial('a module that exports no guard is not taken for empty options', async (t) => {
  const auth = {}
  for (const register of [
    (router) => router.get('/admin', auth, end),
    (router) => router.use(auth, end),
    (router) => router.route('/admin').get(auth, end),
  ]) {
    t.throws(() => register(Router()), { instanceOf: TypeError, message: /was given {}/ })
    t.regex((await warningsOf(() => register(Router5()))).join(), /was given {}/)
    t.deepEqual(await warningsOf(() => register(createRouter())), [])
  }
})

test.serial('what Express passes over in place of options gets only a warning', async (t) => {
  t.deepEqual(await warningsOf(() => [Router('/api'), Router5(express4())]), [
    'Router takes options, so the string that it got is ignored.',
    'Router takes options, so the function that it got is ignored.',
  ])
})
