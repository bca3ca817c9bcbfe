// What the document says that a client may send.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import test from 'ava'
import * as v from 'valibot'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { createRouter } from 'copperhead'
import { openapi } from 'copperhead/openapi'
import { serve } from '../support/http.js'
import { warningsOf } from '../support/warnings.js'

const ok = () => 'ok'
const FORM = 'application/x-www-form-urlencoded'
const PARTS = 'multipart/form-data'
const INTEGER = { type: 'integer' }
const FILE = { type: 'string', format: 'binary' }

const operationOf = (options, path = '/', router = createRouter()) =>
  Object.values(openapi(router.post(path, options, ok)).paths)[0].post
const contentOf = (body, consumes, router) =>
  operationOf({ body, consumes }, '/', router).requestBody.content
const queryOf = (fields) =>
  Object.fromEntries(
    operationOf({ query: z.object(fields) }).parameters.map((one) => [one.name, one]),
  )

test('a query has a style for each list and object, and parameters for what nests', (t) => {
  const Range = z.object({ min: z.int().optional() })
  const query = queryOf({
    ids: z.array(z.int()),
    price: Range,
    filter: z.object({ year: Range.optional(), q: z.int().optional() }).optional(),
    near: z.object({ at: z.tuple([z.int(), z.int()]) }).optional(),
  })
  t.deepEqual(Object.keys(query), ['ids', 'price', 'filter[year]', 'filter[q]', 'near'])
  // Nothing is sent for an empty one, so it would be missing.
  t.like(query.ids, { style: 'form', explode: true, schema: { minItems: 1 } })
  t.like(query.price, { style: 'deepObject', explode: true, schema: { minProperties: 1 } })
  t.is(query['filter[year]'].style, 'deepObject')
  t.like(query.near, {
    description: 'As JSON: `{"at": [integer, integer]}`',
    schema: {
      type: 'string',
      contentMediaType: 'application/json',
      contentSchema: { required: ['at'] },
    },
  })
})

test('text is offered only the values that arrive as they are', (t) => {
  const query = queryOf({
    needed: z.string(),
    optional: z.string().optional(),
    nullable: z.int().nullable().default(null),
    anything: z.unknown(),
    upload: z.file().optional(),
  })
  t.deepEqual(
    Object.values(query).map(({ schema }) => schema),
    [{ type: 'string' }, { type: 'string', minLength: 1 }, INTEGER, { type: 'string' }],
  )
  const body = z.object({ isOn: z.boolean().default(true) })
  const defaults = Object.values(contentOf(body, ['json', 'urlencoded'])).map(
    ({ schema }) => schema.properties.isOn.default,
  )
  t.deepEqual(defaults, [true, false])
})

test('a function that splits or parses its text is offered that text', async (t) => {
  const fields = {
    tags: z.preprocess((text) => text.split(','), z.array(z.string())),
    where: z.preprocess(JSON.parse, z.object({ a: z.int() })),
    ids: z.preprocess((one) => [one].flat(), z.array(z.int())),
  }
  t.like(queryOf(fields), {
    tags: { style: 'form', explode: false },
    where: { schema: { contentMediaType: 'application/json' } },
    ids: { style: 'form', explode: true },
  })
  const { text } = await serve(
    t,
    createRouter().get({ query: z.object(fields) }, (req) => req.query),
  )
  t.is(
    await text('/?tags=a,b&where={"a":1}&ids=1&ids=2'),
    '{"tags":["a","b"],"where":{"a":1},"ids":[1,2]}',
  )
})

test('a list or a wildcard in a path is its one item', (t) => {
  const params = z.object({ ids: z.array(z.int()) })
  for (const path of ['/:ids', '/*ids'])
    t.deepEqual(operationOf({ params }, path).parameters[0].schema, INTEGER)
})

test('dates, bigints and files are described as they travel, in each library', (t) => {
  const bodies = [
    z.object({ at: z.date(), n: z.bigint(), file: z.file() }),
    toStandardJsonSchema(v.object({ at: v.date(), n: v.bigint(), file: v.file() })),
    type({ at: 'Date', n: 'bigint', file: 'File' }),
  ]
  for (const body of bodies) {
    const content = contentOf(body, ['json', 'urlencoded', 'multipart'])
    t.deepEqual(Object.keys(content), [PARTS])
    t.deepEqual(content[PARTS].schema.properties, {
      at: { type: 'string', format: 'date-time' },
      n: { type: 'string', pattern: '^-?\\d+$', examples: ['1'] },
      file: FILE,
    })
  }
})

test('a number has only the bounds that were written, and a frozen field may be sent', (t) => {
  const body = z.object({
    a: z.int(),
    b: z.int().min(1),
    c: z.int32(),
    d: z.uint32(),
    e: z.int().readonly(),
  })
  t.deepEqual(Object.values(contentOf(body)['application/json'].schema.properties), [
    INTEGER,
    { ...INTEGER, minimum: 1 },
    { ...INTEGER, format: 'int32' },
    { ...INTEGER, format: 'uint32', minimum: 0 },
    INTEGER,
  ])
})

test('a file is a part wherever it stands, and JSON has the rest', async (t) => {
  const Page = z
    .object({
      scan: z.file().mime(['image/png', 'image/gif']).nullish(),
      get next() {
        return Page.optional()
      },
    })
    .meta({ id: 'Page' })
  const body = z.object({
    page: Page.optional(),
    rows: z.array(z.object({ file: z.file(), n: z.int() })).optional(),
  })
  const router = createRouter().post(
    { body, consumes: ['json', 'multipart'] },
    (req) => req.body.rows[0].file.name,
  )
  const { paths, components } = openapi(router)
  const { content } = paths['/'].post.requestBody
  const rest = { $ref: '#/components/schemas/PageWithoutFiles' }
  t.deepEqual(content['application/json'].schema.properties, { page: rest })
  t.deepEqual(components.schemas.PageWithoutFiles.properties, { next: rest })
  t.like(content[PARTS], {
    schema: { dependentRequired: { 'rows[0][n]': ['rows[0][file]'] } },
    encoding: { 'page[scan]': { contentType: 'image/png, image/gif' } },
  })
  t.deepEqual(content[PARTS].schema.properties['page[scan]'], FILE)

  const form = new FormData()
  form.append('rows[0][file]', new File(['a'], 'a.txt'))
  form.append('rows[0][n]', '1')
  const { url } = await serve(t, router)
  t.is(await (await fetch(url, { method: 'POST', body: form })).text(), 'a.txt')
})

test('a body is listed under the types that are read into it', (t) => {
  const typesOf = (...args) => Object.keys(contentOf(...args))
  const Rows = z.array(z.object({ a: z.string() }))
  t.deepEqual(typesOf(Rows, ['json', 'urlencoded', 'csv', 'xml']), ['application/json'])
  t.deepEqual(contentOf(Rows, ['csv', 'xml'], createRouter().parser('csv', ok)), {
    'text/csv': { schema: { type: 'string' } },
  })
  t.deepEqual(typesOf(Rows.element, '*/*'), ['application/json', FORM, PARTS])
  t.deepEqual(typesOf(z.string(), ['text/*', 'png']), ['text/plain', 'text/*'])
  t.deepEqual(contentOf(z.instanceof(Buffer), ['json', 'png']), { 'image/png': { schema: FILE } })
})

test.serial('a route that nothing can reach is left out, with a warning', async (t) => {
  const Upload = z.object({ file: z.file() })
  const requestBody = { content: { 'text/xml': {} } }
  const router = createRouter()
    .post('/json', { body: Upload }, ok)
    .get('/query', { query: Upload }, ok)
    .use('/forms', { consumes: 'urlencoded' }, createRouter().post({ body: true }, ok))
    .post('/xml', { body: z.object({}), consumes: 'xml', openapi: { requestBody } }, ok)
  const warnings = await warningsOf(() => t.deepEqual(Object.keys(openapi(router).paths), ['/xml']))
  t.deepEqual(
    warnings.map((one) => one.split(' is left out')[0]),
    ['POST /json', 'GET /query', 'POST /forms'],
  )
  t.regex(warnings[0], /consumes: 'multipart'/)
})

test("a mount's types narrow the route's own", (t) => {
  const under = (mount, options) =>
    openapi(createRouter().use(mount, createRouter().post({ status: 200, ...options }, ok))).paths[
      '/'
    ].post
  const consumed = (mount, consumes) =>
    Object.keys(under({ consumes: mount }, { body: true, consumes }).requestBody.content)
  t.deepEqual(consumed('urlencoded', ['json', 'urlencoded']), [FORM])
  t.deepEqual(consumed('png', 'image/*'), ['image/png'])
  t.deepEqual(consumed(['csv', 'application/a+json']), ['application/a+json'])
  const offered = (mount, own) =>
    Object.keys(under({ type: mount }, { type: own }).responses[200].content)
  t.deepEqual(offered('json', ['json', 'csv']), ['application/json'])
  t.deepEqual(offered('png', 'image/*'), ['image/png'])
  t.deepEqual(offered('text/xml', 'xml'), ['text/xml'])
  // A client that takes anything gets the CSV.
  t.deepEqual(offered('json', ['csv', 'json']), ['application/json', '*/*'])
})

test('a body is required only if its schema refuses none', (t) => {
  const isRequired = (body) => operationOf({ body }).requestBody.required
  const [yes, later] = [() => true, async () => true]
  const optional = [
    z.object({}).refine(yes).optional(),
    z.object({}).optional().refine(later),
    z3.object({}).optional().refine(later),
  ]
  const required = [
    z.object({}).refine(later),
    z.any().refine(later),
    z.object({}).optional().refine(Boolean),
    z.any().refine((one) => one.a),
  ]
  t.deepEqual([optional.filter(isRequired), required.filter(isRequired)], [[], required])
})

test.serial('params that need a name which the path lacks get a warning', async (t) => {
  const params = z.object({ id: z.int(), shelf: z.int().default(1) })
  const warnings = await warningsOf(() => {
    createRouter()
      .get(['/books/:bookId', '/b/:id'], { params }, ok)
      .get('/pages{/:id}', { params }, ok)
      .get('/:bookId', { params: z.preprocess(({ bookId }) => ({ id: bookId }), params) }, ok)
      .get('/:a', { params: z.union([params, z.object({ a: z.int() })]) }, ok)
      .get('/:id', { params: z.lazy(() => Later) }, ok)
    createRouter({ mergeParams: true }).get({ params }, ok)
    const Later = z.object({ id: z.int() })
  })
  t.is(warnings.length, 1)
  t.regex(warnings[0], /^GET \/books\/:bookId can never match.* needs 'id'.*mergeParams/)
})

test('a filter that holds itself, or has many parts, is one string of JSON', (t) => {
  const Where = z.object({
    in: z.array(z.int()).optional(),
    get not() {
      return Where.optional()
    },
  })
  const tags = z.array(z.string()).optional()
  const wide = (count) =>
    z
      .object(Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, tags])))
      .optional()
  const query = queryOf({
    where: Where.optional(),
    wide: wide(41),
    few: wide(1).meta({ description: 'Few', deprecated: true }),
  })
  t.deepEqual(Object.keys(query), ['where', 'wide', 'few[f0]'])
  t.like(query['few[f0]'], { description: 'Few', deprecated: true })
})

test('a query of any fields keeps the rule for its names', (t) => {
  const [{ schema }] = operationOf({ query: z.partialRecord(z.enum(['a']), z.int()) }).parameters
  t.like(schema, { propertyNames: { enum: ['a'] }, additionalProperties: INTEGER })
})

test('a field with a fallback keeps no route from matching', (t) => {
  for (const params of [
    z.object({ page: z.number().catch(1) }),
    toStandardJsonSchema(v.object({ page: v.fallback(v.number(), 1) })),
  ]) {
    const { paths } = openapi(createRouter().get('/list{/:page}', { params }, ok))
    t.deepEqual(Object.keys(paths), ['/list', '/list/{page}'])
  }
})

test('where only JSON is taken, a field of files is offered empty', (t) => {
  const body = z.object({ one: z.file().nullable(), many: z.array(z.file()) })
  t.deepEqual(contentOf(body)['application/json'].schema.properties, {
    one: { type: 'null' },
    many: { type: 'array', items: {}, maxItems: 0 },
  })
  t.deepEqual(Object.keys(contentOf(body, ['json', 'multipart'])), [PARTS])
  // A form can send neither null nor an empty list for it.
  const nullable = z.object({ many: z.array(z.file()).nullable() })
  t.deepEqual(Object.keys(contentOf(nullable, ['json', 'urlencoded'])), ['application/json'])
})

test('of two routes that take one type, the first has its say', (t) => {
  const router = createRouter().post({ body: z.int() }, ok)
  t.deepEqual(contentOf(z.string(), ['json', 'text'], router), {
    'application/json': { schema: INTEGER },
    'text/plain': { schema: { type: 'string' } },
  })
})

test('a default that is made anew is not written, and a tuple has items', (t) => {
  const body = z.object({
    id: z.string().default(() => crypto.randomUUID()),
    at: z.date().default(() => new Date()),
    since: z.date().default(new Date(0)),
    point: z.tuple([z.int(), z.int()]),
  })
  const { id, at, since, point } = contentOf(body)['application/json'].schema.properties
  t.deepEqual(
    [id.default, at.default, since.default],
    [undefined, undefined, '1970-01-01T00:00:00.000Z'],
  )
  t.like(point, { items: INTEGER, maxItems: 2 })
  const lazily = toStandardJsonSchema(v.optional(v.number(), Date.now))
  t.deepEqual(contentOf(lazily)['application/json'].schema, { type: 'number' })
})

test("a form's required list may be empty, unless a member would then be missing", (t) => {
  const scans = z.array(z.file())
  const { properties } = contentOf(
    z.object({ scans, page: z.object({ scans }).nullable() }),
    'multipart',
  )[PARTS].schema
  t.deepEqual([properties.scans.minItems, properties['page[scans]'].minItems], [undefined, 1])
})
