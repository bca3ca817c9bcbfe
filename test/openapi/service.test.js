// What the document says of guards, groups, `returns`, `status` and `errors`.
import test from 'ava'
import { Validator } from '@seriousme/openapi-schema-validator'
import { z } from 'zod'
import { createRouter, guard } from 'copperhead'
import { toFetch } from 'copperhead/fetch'
import { openapi } from 'copperhead/openapi'

const ok = () => 'ok'
const needs = (security, options) =>
  guard('user', () => null, { openapi: { security }, ...options })
const Book = z.object({ pages: z.int().default(1) }).meta({ id: 'Book' })

test('an operation has security exactly where a request meets the guard', async (t) => {
  const token = needs([{ token: [] }])
  const Id = z.object({ id: z.int() })
  const router = createRouter()
    .get('/admin/login', ok)
    .use('/admin', token)
    .get('/admin/:page', ok)
    .get('/administrators', ok)
    .use('/api', token, createRouter().get('/a', ok))
    .use('/inner', createRouter().get('/open', ok).use(token).get('/closed', ok))
    .get('/inner/neighbour', ok)
    .use('/users/me', token)
    .get('/users/:id', ok)
    .all('/all/*rest', token)
    .put('/all/a', ok)
    .get('/numbers/:id', { params: Id }, token, ok)
    .get('/numbers/new', ok)
    .use('/typed', 'html', token)
    .get('/typed/json', 'json', ok)
    .get('/typed/html', 'html', ok)
    .use('/bodies', { consumes: 'json' }, token)
    .get('/bodies', ok)
    .post('/bodies', { body: true }, ok)
    .use(/^\/regexp/, token)
    .get('/regexp/:id', ok)
  router.with(token).post('/group', ok)
  router.get('/group', ok).route('/chain').get(ok).all(token).put(ok)

  const counts = { open: 0, closed: 0 }
  for (const [path, item] of Object.entries(openapi(router).paths)) {
    for (const [method, { security, requestBody, responses }] of Object.entries(item)) {
      const headers = { accept: Object.keys(responses['2XX'].content)[0] }
      const init = requestBody
        ? { body: '1', headers: { 'content-type': 'application/json' } }
        : { headers }
      const { status } = await toFetch(router)(path.replace(/\{\w+\}/, '7'), { method, ...init })
      t.deepEqual(
        [status, security],
        security ? [403, [{ token: [] }]] : [200, undefined],
        `${method} ${path}`,
      )
      counts[security ? 'closed' : 'open']++
    }
  }
  t.deepEqual(counts, { open: 9, closed: 11 })
})

test('two guards ask for both, an optional one for none too, and the route has the last word', (t) => {
  const either = needs([{ oauth: ['read'] }, { key: [] }])
  const router = createRouter()
    .get('/both', either, needs([{ oauth: ['write'] }]), either, ok)
    .get('/optional', needs([{ key: [] }], { optional: true }), ok)
    .get('/own', { openapi: { security: [] } }, either, ok)
    .get('/hidden', guard(ok, { openapi: false }), ok)
  const securities = Object.values(openapi(router).paths).map(({ get }) => get.security)
  t.deepEqual(securities, [
    [{ oauth: ['read', 'write'] }, { key: [], oauth: ['write'] }],
    [{ key: [] }, {}],
    [],
  ])
})

test("a group's openapi is merged, and its schema stands whole", (t) => {
  const router = createRouter()
  router
    .with(guard(ok, { openapi: { responses: { 401: { description: 'Sign in' } } } }))
    .with({
      openapi: {
        tags: ['a'],
        summary: 'Group',
        returns: z.object({ a: z.int() }),
        responses: { 404: { description: 'None' } },
      },
    })
    .get(
      '/a',
      { openapi: { summary: 'Own', returns: Book, responses: { 409: { description: 'Taken' } } } },
      ok,
    )
    .get('/b', { openapi: false }, ok)
  const { paths } = openapi(router)
  const { tags, summary, responses } = paths['/a'].get
  t.deepEqual([Object.keys(paths), tags, summary], [['/a'], ['a'], 'Own'])
  t.deepEqual(Object.keys(responses), ['200', '401', '404', '409', '2XX', 'default'])
  t.deepEqual(responses['2XX'].content['application/json'].schema, {
    $ref: '#/components/schemas/Book',
  })
})

test('returns and status give one status, and errors their own schema', async (t) => {
  const errors = { format: ok, schema: z.object({ code: z.int() }).meta({ id: 'Failure' }) }
  const inner = createRouter()
    .get({ returns: Book, query: true }, ok)
    .post({ returns: Book, status: 201 }, ok)
    .delete({ returns: Book, status: 204 }, ok)
    .put({ type: 'json', status: 201 }, ok)
    .put('html', ok)
  const router = createRouter({ errors })
    .use('/a', inner)
    .use('/standard', createRouter({ errors: true }).get(ok))
    .use('/any', createRouter({ errors: { format: ok } }).get(ok))
  const document = openapi(router)
  t.like(await new Validator().validate(document), { valid: true })

  const { get, post, delete: remove, put } = document.paths['/a']
  const json = (name) => ({
    'application/json': { schema: { $ref: `#/components/schemas/${name}` } },
  })
  t.deepEqual(get.responses, {
    200: { description: 'OK', content: json('Book') },
    400: { description: get.responses[400].description, content: json('Failure') },
    default: { description: 'An error', content: json('Failure') },
  })
  t.deepEqual(document.components.schemas.Book.required, ['pages'])
  t.deepEqual(Object.keys(post.responses), ['201', 'default'])
  t.deepEqual(remove.responses[204], { description: 'No Content' })
  t.deepEqual(Object.keys(put.responses[201].content), ['application/json', 'text/html'])
  t.deepEqual(Object.keys(put.responses['2XX'].content), ['text/html'])
  const errorOf = (path) => document.paths[path].get.responses.default.content
  // A request that falls through gets the outer router's 404.
  t.deepEqual(Object.keys(errorOf('/standard')), [
    'application/problem+json',
    'application/json',
    'text/plain',
  ])
  t.deepEqual(errorOf('/any')['application/json'], { schema: {} })
})

test("a group's notes take the place of no later guard's, and show no hidden route", (t) => {
  const router = createRouter()
  const key = needs([{ key: [] }])
  const summary = { openapi: { summary: 'Text' } }
  router.with({ openapi: { security: [] } }, key).get('/open', ok)
  router.with({ openapi: { security: [{ tls: [] }] } }, key).get('/both', summary, ok)
  router.with(key, { openapi: { security: [] } }).get('/later', ok)
  router.with(summary, guard(ok, { openapi: false })).get('/hidden', ok)
  router.with({ openapi: false }).get('/hidden-too', summary, ok)
  router.get('/variants', 'json', needs([{ token: [] }]), ok).get('/variants', 'csv', key, ok)
  t.deepEqual(
    Object.values(openapi(router).paths).map(({ get }) => get.security),
    [[{ key: [] }], [{ tls: [], key: [] }], [], [{ token: [] }, { key: [] }]],
  )
})
