import test from 'ava'
import jsYaml from 'js-yaml'
import { createRouter } from 'copperhead'
import { docs, openapi } from 'copperhead/openapi'
import { ok } from '../support/handlers.js'
import { CHROMIUM, HOSTS, serve } from '../support/http.js'
import { Book, library } from '../support/library.js'

test('its paths are those of the routes', (t) => {
  const { paths } = openapi(library())
  const listed = Object.entries(paths).map(([path, item]) => `${path} ${Object.keys(item)}`)
  t.deepEqual(listed, [
    '/shelves/{shelf}/books get,post',
    '/shelves/{shelf}/books/{id} get,delete',
    '/shelves/{shelf}/books/{id}.{format} get',
    '/v2/{id}/{id2} get',
    '/xml put',
    '/files/{path} put',
    '/pages/{id} get',
    '/any get',
    '/a-b get',
    '/a/b get',
    '/aB get',
    '/st%C3%A4dte/{c_d} get',
    '/pot x-oai-additionalOperations',
    '/zod post',
    '/valibot post',
    '/arktype post',
  ])
  t.deepEqual(Object.keys(paths['/pot']['x-oai-additionalOperations']), [
    'BREW',
    'QUERY',
    'PROPFIND',
  ])
  const latest = openapi(library(), { openapi: '3.2.0' }).paths['/pot']
  t.deepEqual(
    [Object.keys(latest.additionalOperations), 'query' in latest],
    [['BREW', 'PROPFIND'], true],
  )
})

test('the variants of a path are one operation, with their input and errors', (t) => {
  const { paths, components } = openapi(library(), { openapi: '3.2.0' })
  const { get, post } = paths['/shelves/{shelf}/books']
  const book = { $ref: '#/components/schemas/Book' }
  t.deepEqual(
    get.parameters.map(({ name, required, description }) => [name, required, description]),
    [
      ['shelf', true, undefined],
      ['page', undefined, 'From 1'],
      // The HTML variant doesn't need it.
      ['tag', undefined, undefined],
      ['as', undefined, 'Stands in for Accept'],
      ['Accept-Language', undefined, 'Chooses among en, de'],
    ],
  )
  t.is(get.summary, 'List')
  t.like(get.responses['2XX'].content, {
    'application/json': { schema: { items: book } },
    'text/csv': { schema: { type: 'string' } },
    'text/html': { schema: { type: 'string' } },
    'application/x-ndjson': { itemSchema: book },
    'text/event-stream': { itemSchema: { properties: { data: { contentSchema: book } } } },
  })
  t.deepEqual(
    [get, post, paths['/a/b'].get].map(({ responses }) => Object.keys(responses)),
    [
      ['200', '400', '2XX', 'default'],
      ['200', '400', '409', '422', '2XX', 'default'],
      ['200', '2XX', 'default'],
    ],
  )

  const { content, required } = post.requestBody
  t.true(required)
  t.false(paths['/pot'].additionalOperations.BREW.requestBody.required)
  t.deepEqual(content['application/json'].schema, { $ref: '#/components/schemas/BookInput' })
  t.deepEqual(
    [components.schemas.Book.required, components.schemas.BookInput.required],
    [['title', 'pages'], ['title']],
  )
  t.is(content['multipart/form-data'].schema.properties.cover.format, 'binary')
  t.is(content['application/x-www-form-urlencoded'].schema.properties.cover, undefined)
  t.deepEqual(Object.keys(paths['/xml'].put.requestBody.content), [
    'application/xml',
    'text/xml',
    'application/*+json',
  ])
  t.deepEqual(Object.keys(paths['/v2/{id}/{id2}'].get.responses['2XX'].content), [
    'application/a+json; v=2',
  ])

  const one = paths['/shelves/{shelf}/books/{id}']
  t.deepEqual(
    one.get.parameters.slice(0, 2).map(({ schema }) => schema.type),
    ['integer', 'integer'],
  )
  t.deepEqual(
    one.delete.parameters.map(({ name }) => name),
    ['shelf', 'id', 'Accept-Language', 'If-Match'],
  )
  t.like(one.delete.parameters[1], { required: true, description: 'Its id' })
})

test('a recursive schema is one component, whichever library made it', (t) => {
  const { paths, components } = openapi(library())
  const bodyOf = (path) => paths[path].post.requestBody.content['application/json'].schema
  const named = (name) => ({ $ref: `#/components/schemas/${name}` })
  t.deepEqual(bodyOf('/zod'), named('PostZodBody'))
  t.deepEqual(components.schemas.PostZodBody.properties.children.items, named('PostZodBody'))
  t.deepEqual(
    paths['/zod'].post.responses['2XX'].content['application/json'].schema.properties.a,
    named('PostZodBody'),
  )
  t.deepEqual(bodyOf('/valibot').properties.kids.items, named('PostValibotBody'))
  t.deepEqual(bodyOf('/arktype'), named('node'))
})

test('operation ids are unique, and no other route changes one', (t) => {
  const idsOf = (...paths) =>
    Object.values(openapi(createRouter().get(paths, ok)).paths).map(({ get }) => get.operationId)
  const paths = ['/', '/books/:id', '/books/by/id', '/a-b', '/a/b', '/aB', '/a.b', '/ä', '/ö']
  const ids = idsOf(...paths)
  t.is(ids[1], 'getBooksById')
  t.is(new Set(ids).size, paths.length)
  t.deepEqual(
    paths.flatMap((path) => idsOf(path)),
    ids,
  )
  const { paths: own } = openapi(library())
  t.deepEqual(
    ['', '.{format}'].map((end) => own[`/shelves/{shelf}/books/{id}${end}`].get.operationId),
    ['show', 'show2'],
  )
})

test('options are laid over the top, and a mistake gets its fix', (t) => {
  const components = {
    schemas: { Book: { type: 'string' } },
    securitySchemes: { key: { type: 'http' } },
  }
  const router = createRouter().post({ body: Book }, ok)
  const document = openapi(router, { info: { title: 'Mine' }, components })
  t.deepEqual(document.info, { title: 'Mine', version: '1.0.0' })
  t.deepEqual(Object.keys(document.components.schemas), ['BookInput', 'Problem', 'Book'])
  document.components.schemas.Problem.type = 'changed'
  t.is(openapi(router).components.schemas.Problem.type, 'object')

  t.throws(() => openapi({}), { message: /not a Copperhead router/ })
  t.throws(() => docs(router, { openapi: '3.0.3' }), { message: /Use '3.1.0' or '3.2.0'/ })
  t.throws(() => router.get({ openapi: Book }, ok), { message: /returns: schema/ })
})

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: docs serves the routes as they are now, under any prefix`, async (t) => {
    const router = createRouter().serializer(['json', 'yaml'], () => 'wrapped')
    router.use('/docs', docs(router, { info: { title: '<Books>' } })).get('/later', ok)
    const beside = createRouter().use('/v1', router).use('/beside', docs(router))
    const { get, text } = await serve(t, host().use('/api', beside).use('/outside', docs(router)))

    const document = JSON.parse(await text('/api/v1/docs'))
    t.deepEqual([document.servers, Object.keys(document.paths)], [[{ url: '/api/v1' }], ['/later']])
    t.deepEqual(jsYaml.load(await text('/api/v1/docs/', 'text/yaml')), document)
    t.deepEqual(jsYaml.load(await text('/api/v1/docs/openapi.yaml')), document)
    t.deepEqual(JSON.parse(await text('/api/beside')).servers, document.servers)
    t.deepEqual(JSON.parse(await text('/outside')), openapi(router))
    t.deepEqual(
      router.routes().map(({ path }) => path),
      ['/later'],
    )

    for (const path of ['/api/v1/docs', '/api/v1/docs/?a=1']) {
      const page = await text(path, CHROMIUM)
      t.regex(page, /<title>&lt;Books&gt;/)
      const assets = [...page.matchAll(/(?:href|src)="(?!data:)(.*?)"/g)].map(
        ([, url]) => new URL(url, `http://h${path}`),
      )
      t.deepEqual(
        await Promise.all(assets.map(async ({ pathname }) => (await get(pathname)).type)),
        ['text/css', 'text/javascript', 'text/javascript'],
      )
    }
    t.is((await get('/api/v1/docs/package.json')).status, 404)
  })
}
