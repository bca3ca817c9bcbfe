import test from 'ava'
import { type } from 'arktype'
import { z } from 'zod'
import { createRouter, guard } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, fail, serve } from '../support/http.js'

const note = (name) => (req, res, next) => {
  req.trail = [...(req.trail ?? []), name]
  next()
}
const trail = (req) => req.trail ?? []

for (const [kind, makeRouter] of Object.entries({ createRouter, Router })) {
  test(`${kind}: a group's routes begin with its middleware, and no other route does`, async (t) => {
    const router = makeRouter()
    const outer = router.with(note('a'), [note('b')])
    const inner = outer.with(note('c'))
    t.is(inner.get('/inner', note('d'), trail).route('custom', '/inner', trail), inner)
    outer.get('/outer', { json: trail }).all('/all', trail)
    outer.route('/chain').get(trail).put(note('d'), trail)
    router.get('/plain', trail)

    const { text, request, server } = await serve(t, router)
    router.attach(server)
    t.is(await text('/inner'), '["a","b","c","d"]')
    t.is((await request('/inner', { method: 'CUSTOM' })).text, '["a","b","c"]')
    for (const path of ['/outer', '/all', '/chain']) t.is(await text(path), '["a","b"]')
    t.is((await request('/chain', { method: 'PUT' })).text, '["a","b","d"]')
    t.is(await text('/plain'), '[]')
  })
}

test('a miss beside a guarded group is still a 404 or a 405', async (t) => {
  const { request } = await alone(t, (router) => {
    const closed = router.with(guard(() => false))
    closed.get('/a', fail)
    closed
      .route('/b')
      .get(fail)
      .all((error, req, res, next) => next(error))
  })
  t.is((await request('/a')).status, 403)
  t.is((await request('/b')).status, 403)
  t.is((await request('/c')).status, 404)
  t.like(await request('/a', { method: 'PUT' }), { status: 405, headers: { allow: 'GET, HEAD' } })
  t.not((await request('/b', { method: 'PUT' })).status, 403)
})

test("a route's own option wins, and undefined is none", async (t) => {
  const record = () => [{ a: 1, b: 2 }]
  const { get } = await alone(t, (router) =>
    router
      .with({ type: 'csv', status: 202 }, { returns: z.array(z.object({ a: z.int() })) })
      .get('/group', record)
      .get('/type', 'json', record)
      .get('/map', { yaml: record })
      .get('/own', { returns: type({ b: 'number', '+': 'delete' }).array(), status: 200 }, record)
      .get('/undefined', { returns: undefined }, record),
  )
  t.like(await get('/group'), { status: 202, text: 'a\r\n1\r\n' })
  t.like(await get('/type'), { status: 202, text: '[{"a":1}]' })
  t.like(await get('/map'), { status: 202, text: '- a: 1\n' })
  t.like(await get('/own'), { status: 200, text: 'b\r\n2\r\n' })
  t.is((await get('/undefined')).text, 'a\r\n1\r\n')
})

test('mistakes in a group', (t) => {
  const router = createRouter()
  t.throws(() => router.with('/admin'), { message: /'\/admin' is not a function.*router\.with\(/ })
  t.throws(() => router.with(undefined), { message: /undefined is not a function/ })
  t.throws(() => router.with({ retruns: z.int() }), { message: /'retruns' is not an option/ })
  t.throws(() => router.with(type('string')), { message: /A schema goes in the options/ })
  t.throws(() => router.with(note('a')).get('/a'), { message: /has no handler/ })
  t.throws(() => router.with({ body: true }).all('/a', trail), { message: /not an option of all/ })
  t.deepEqual(router.routes(), [])
})

test("a guard sees the parameters that a route's schema strips, and its group's as it was typed", async (t) => {
  const Id = z.object({ id: z.int() })
  const seen = guard('seen', async (req) => ({ ...req.params }))
  const show = (req) => [req.seen, req.params]
  const inner = createRouter({ mergeParams: true })
  inner.with(seen).get('/a/:id', { params: Id }, show)
  inner
    .with({ params: Id }, seen)
    .get('/b/:id/:key', { params: z.object({ id: z.string(), key: z.string() }) }, show)
    .get('/c/:name', { params: z.object({ name: z.string() }) }, show)
  inner
    .with(
      { params: Id },
      guard(() => true),
    )
    .get('/d/:id', { params: z.object({ id: z.string() }) }, show)
  const { text } = await alone(t, (router) => router.use('/:org', inner))
  t.is(await text('/o/a/1'), '[{"org":"o","id":1},{"id":1}]')
  t.is(await text('/o/b/1/k'), '[{"org":"o","id":1,"key":"k"},{"id":"1","key":"k"}]')
  // A guard that reads what its group's schema has refused lets nothing in. Any other does.
  for (const path of ['/o/b/1x/k', '/o/c/n']) t.regex(await text(path), /"status":404/)
  t.is(await text('/o/d/x'), '[null,{"id":"x"}]')
})

test("a guard in a chain guards every type, whatever the group's is", async (t) => {
  const { get } = await alone(t, (router) =>
    router
      .with({ type: 'json' })
      .route('/')
      .all(guard(() => false))
      .get('html', fail),
  )
  t.is((await get('/', 'text/html')).status, 403)
})

test('a group is not mounted', (t) => {
  const router = createRouter()
  t.throws(() => router.use(router.with()), { message: /A group needs no mounting/ })
})
