// What the document says of answers, names and a user's own notes.
import { Validator } from '@seriousme/openapi-schema-validator'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import test from 'ava'
import fc from 'fast-check'
import * as v from 'valibot'
import { z } from 'zod'
import { createRouter, guard } from 'copperhead'
import { toFetch } from 'copperhead/fetch'
import { docs, openapi } from 'copperhead/openapi'
import { faultOf } from '../support/document-client.js'
import { serve } from '../support/http.js'
import { warningsOf } from '../support/warnings.js'

const ok = () => 'ok'
const DATE = { type: 'string', format: 'date-time' }
const Book = z.object({ pages: z.int().default(1) }).meta({ id: 'Book' })
const named = (name) => ({ $ref: `#/components/schemas/${name}` })
const json = (schema) => ({ 'application/json': { schema } })
const responsesOf = (options) => openapi(createRouter().get(options, ok)).paths['/'].get.responses
const answerOf = (returns) => responsesOf({ returns })[200].content['application/json'].schema

test('an untyped route has the types that its value may get', (t) => {
  const typesOf = (returns) => Object.keys(responsesOf({ returns })[200].content)
  t.deepEqual(typesOf(Book), ['application/json'])
  t.deepEqual(typesOf(z.string()), ['text/plain', 'application/json'])
  t.deepEqual(typesOf(z.file().mime('image/png')), ['image/png'])
  t.deepEqual(typesOf(undefined), ['application/json', 'text/plain', '*/*'])
})

test('errors have the types that a client of the route gets them in, and HEAD has no content', (t) => {
  t.deepEqual(Object.keys(responsesOf({ type: ['csv', 'html'] }).default.content), [
    'application/problem+json',
    'text/html',
  ])
  t.deepEqual(Object.keys(responsesOf({ returns: Book, status: 404 })[404].content), [
    'application/json',
    'application/problem+json',
  ])
  const { responses } = openapi(createRouter().head({ returns: Book }, ok)).paths['/'].head
  t.deepEqual(responses, { 200: { description: 'OK' }, default: { description: 'An error' } })
})

test('an answer is described as it is after its schema has changed it', (t) => {
  const { properties } = answerOf(
    toStandardJsonSchema(
      v.object({
        length: v.pipe(
          v.string(),
          v.transform((text) => text.length),
        ),
        at: v.pipe(v.string(), v.toDate()),
        code: v.pipe(v.string(), v.regex(/^[a-z]+$/i)),
      }),
    ),
  )
  t.deepEqual(properties, { length: {}, at: DATE, code: { type: 'string' } })
  t.deepEqual(answerOf(type({ at: 'Date | undefined' })), {
    type: 'object',
    properties: { at: DATE },
  })
  t.deepEqual(answerOf(z.object({ at: z.date().or(z.undefined()) })), {
    type: 'object',
    properties: { at: DATE },
    required: [],
  })
  t.deepEqual(answerOf(z.date().nullable()), { anyOf: [DATE, { type: 'null' }] })
})

test("a route's own responses replace ours", (t) => {
  const csv = { description: 'Rows', content: { 'text/csv': {} } }
  t.deepEqual(responsesOf({ returns: Book, openapi: { responses: { 200: csv } } })[200], csv)
  t.like(responsesOf({ openapi: { responses: { '2XX': csv } } }), { 200: csv, '2XX': csv })
  const described = { responses: { 201: { description: 'Made' } } }
  t.deepEqual(responsesOf({ status: 201, openapi: described })[201], { description: 'Made' })
  t.deepEqual(responsesOf({ status: 201, returns: Book, openapi: described })[201], {
    description: 'Made',
    content: json(named('Book')),
  })
  const headers = { ETag: { schema: { type: 'string' } } }
  t.deepEqual(responsesOf({ returns: Book, openapi: { responses: { 200: { headers } } } })[200], {
    description: 'OK',
    content: json(named('Book')),
    headers,
  })
})

test('a Standard Schema is converted wherever it stands', async (t) => {
  const written = Object.assign(z.toJSONSchema(z.string()), { title: 'Mine' })
  const notes = {
    parameters: [{ name: 'X-Since', in: 'header', schema: type('Date') }],
    requestBody: Book,
    responses: {
      404: z.date(),
      409: {
        description: 'Taken',
        headers: { Age: z.int() },
        content: { 'text/plain': { schema: written }, 'a/b': z.date() },
      },
      410: { description: 'Gone', content: json({ properties: { requestBody: Book } }) },
    },
  }
  const options = {
    components: { schemas: { Volume: Book, When: toStandardJsonSchema(v.date()) } },
    webhooks: { made: { post: { requestBody: Book } } },
  }
  const document = openapi(createRouter().post({ openapi: notes }, ok), options)
  t.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true })
  const { parameters, requestBody, responses } = document.paths['/'].post
  t.deepEqual([parameters[0].schema, requestBody.content], [DATE, json(named('Book'))])
  t.deepEqual(responses[404], { description: 'Not Found', content: json(DATE) })
  t.like(responses[409], {
    headers: { Age: { schema: { type: 'integer' } } },
    content: { 'text/plain': { schema: { title: 'Mine' } }, 'a/b': { schema: DATE } },
  })
  t.deepEqual(responses[410].content, json({ properties: { requestBody: named('Volume') } }))
  t.deepEqual(document.webhooks.made.post.requestBody.content, json(named('Volume')))
  t.like(document.components.schemas, {
    Volume: { required: ['pages'] },
    Book: { required: undefined },
    When: DATE,
  })
})

test.serial(
  "a key that an operation can't have gets one warning, with the right one",
  async (t) => {
    const router = createRouter()
    const warnings = await warningsOf(() =>
      router
        .with({ openapi: { tag: ['a'] } }, guard(ok, { openapi: { secuirty: [] } }))
        .get(
          '/a',
          { openapi: { sumary: 'A', title: 'A', hide: true, owner: 'me', 'x-owner': 'me' } },
          ok,
        )
        .get('/b', ok),
    )
    t.deepEqual(
      warnings.map((one) => one.match(/'.+?'|openapi: false/g).join(' ')),
      [
        "'secuirty' 'security'",
        "'tag' 'tags'",
        "'sumary' '/a' 'summary'",
        "'title' '/a' 'summary'",
        "'hide' '/a' openapi: false",
        "'owner' '/a' 'x-owner'",
      ],
    )
    t.deepEqual(Object.keys(openapi(router).paths['/a'].get), [
      'responses',
      'x-owner',
      'operationId',
    ])
  },
)

test("another route's names change neither an operation's id nor its notes", (t) => {
  const parameters = [{ name: 'id', in: 'path', description: 'Its id' }]
  const router = createRouter()
    .delete('/books/:bookId', ok)
    .get('/books/:id', { openapi: { parameters } }, ok)
  const { get, delete: remove } = openapi(router).paths['/books/{bookId}']
  t.deepEqual([get.operationId, remove.operationId], ['getBooksById', 'deleteBooksByBookId'])
  t.deepEqual(
    get.parameters.map(({ name, description }) => [name, description]),
    [['bookId', 'Its id']],
  )
})

test('no two paths or methods get one id', (t) => {
  const idOf = (path, method = 'GET') =>
    /"operationId":"(.*?)"/.exec(JSON.stringify(openapi(createRouter().route(method, path, ok))))[1]
  t.deepEqual(
    ['/users/:id/name', '/users/:userId/posts/:postSlug', '/files/:fileName'].map((path) =>
      idOf(path),
    ),
    ['getUsersByIdName', 'getUsersByUserIdPostsByPostSlug', 'getFilesByFileName'],
  )
  t.not(idOf('/a', 'M-SEARCH'), idOf('/a', 'M_SEARCH'))

  const segments = [
    'a',
    'b',
    'id',
    'by',
    'a-b',
    'name',
    ':a',
    ':id',
    ':aB',
    ':aId',
    ':aBId',
    ':aBy',
    ':idName',
    ':by',
    ':aName',
  ]
  const paths = fc.sample(fc.array(fc.constantFrom(...segments), { minLength: 1, maxLength: 3 }), {
    seed: 1,
    numRuns: 6000,
  })
  const distinct = new Set(
    paths.map((parts) => [...new Set(parts)].map((one) => `/${one}`).join('')),
  )
  t.is(new Set([...distinct].map((path) => idOf(path))).size, distinct.size)
})

test('linked models are one component where their sides agree, and two from where they differ', (t) => {
  const router = createRouter()
  const models = [Book]
  const others = []
  for (let i = 1; i <= 200; i++) {
    models.push(z.object({ before: models.at(-1) }).meta({ id: `A${i}` }))
    others.push(z.object({ before: others.at(-1) ?? z.int() }).meta({ id: `B${i}` }))
  }
  for (const [i, model] of [...models, ...others].reverse().entries())
    router.post(`/${i}`, { body: model, returns: model }, ok)
  const { schemas } = openapi(router).components
  t.is(Object.keys(schemas).length, 2 * models.length + others.length + 1)
  t.deepEqual(
    [schemas.A200.properties.before, schemas.A200Output.properties.before],
    [named('A199'), named('A199Output')],
  )
})

test('written together, zod schemas say what each says alone', (t) => {
  const length = z.string().transform((text) => text.length)
  const body = z.object({
    dropped: length.default(1),
    before: length.prefault('a'),
    kept: z.string().default('a'),
    shown: z.object({ length }).meta({ examples: [{ length: 1 }] }),
    after: z.object({ a: z.string().default('a') }),
    record: z.record(z.number(), z.string()),
  })
  const { $schema: _, ...alone } = z.toJSONSchema(body, { io: 'input' })
  const router = createRouter().put({ body: Book }, ok).post({ body }, ok)
  t.deepEqual(openapi(router).paths['/'].post.requestBody.content, json(alone))
})

test.serial("a schema that can't be written spoils no other, and gets a warning", async (t) => {
  const Twin = z.string().meta({ id: 'Book' })
  const router = createRouter()
    .get('/a', { returns: Book }, ok)
    .get('/b', { returns: z.array(Twin) }, ok)
    .get('/c', { returns: z.tuple([Book, Twin]) }, ok)
  let paths
  const warnings = await warningsOf(() => ({ paths } = openapi(router)))
  t.deepEqual(
    Object.values(paths).map(({ get }) => get.responses[200].content['application/json'].schema),
    [named('Book'), { type: 'array', items: named('BookOutput') }, {}],
  )
  t.deepEqual(
    warnings.map((one) => one.split(' is ')[0]),
    ['A schema of GET /c'],
  )
  t.regex(warnings[0], /Duplicate schema id "Book"/)
})

test('docs makes the document again only after the routes change', async (t) => {
  let count = 0
  const inner = createRouter().get(
    '/a',
    { query: z.object({ a: z.int().default(() => ++count) }) },
    ok,
  )
  const router = createRouter().use('/in', inner)
  router.use('/docs', docs(router))
  const { text } = await serve(t, createRouter().use('/:tenant', router))
  const first = await text('/one/docs')
  const made = count
  t.deepEqual(JSON.parse(await text('/two/docs')).servers, [{ url: '/two' }])
  await text('/one/docs/openapi.yaml')
  t.deepEqual([await text('/one/docs'), count], [first, made])

  inner.post('/b', { body: z.object({}), consumes: ['json', 'csv'] }, ok)
  t.regex(await text('/one/docs'), /\/in\/b/)
  inner.parser('csv', ok)
  t.regex(await text('/one/docs/openapi.yaml'), /text\/csv/)
  t.true(count > made)
})

test('an answer that has undefined in it is as described', async (t) => {
  const cases = [
    [
      z.object({
        a: z.unknown(),
        b: z
          .int()
          .optional()
          .transform((b) => b),
      }),
      { a: undefined, b: undefined },
    ],
    [z.record(z.enum(['a']), z.int().optional()), {}],
    [z.array(z.int().optional()), [undefined]],
    [toStandardJsonSchema(v.array(v.optional(v.number()))), [undefined]],
    [toStandardJsonSchema(v.object({ a: v.undefinedable(v.number()) })), { a: undefined }],
    [type('(number | undefined)[]'), [undefined]],
    [
      z.xor([z.strictObject({ a: z.int() }), z.strictObject({ a: z.int(), b: z.int() })]),
      { a: 1, b: 2 },
    ],
  ]
  for (const [returns, value] of cases) {
    const router = createRouter().get({ returns }, () => value)
    const response = await toFetch(router)('/')
    t.deepEqual(
      [response.status, await faultOf(openapi(router), '/', 'get', response)],
      [200, undefined],
    )
  }
})

test.serial('notes that are written loosely make a valid document', async (t) => {
  const Tree = z.object({
    get next() {
      return Tree.optional()
    },
  })
  const notes = {
    returns: Book,
    parameters: [
      { name: 'id', in: 'path', description: 'Its id' },
      { name: 'ids', in: 'query', content: json(z.array(z.int())) },
    ],
    responses: { 200: 'The book', 404: { content: json(z.toJSONSchema(Tree)) } },
  }
  let document
  const warnings = await warningsOf(() => {
    const router = createRouter()
      .get('/b{/:id}', { query: z.object({ ids: z.array(z.int()) }), openapi: notes }, ok)
      .get('/c', { openapi: { parameters: Book, operationId: 'getB' } }, ok)
    document = openapi(router)
  })
  t.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true })
  const { parameters, responses } = document.paths['/b'].get
  t.deepEqual(
    parameters.map(({ name }) => name),
    ['ids'],
  )
  t.deepEqual(responses[200], { description: 'The book', content: json(named('Book')) })
  t.regex(responses[404].content['application/json'].schema.$ref, /^#\/components\/schemas\//)
  t.is(warnings.length, 2)
  t.regex(warnings[0], /^'parameters' .* Write a list/)
  t.is(warnings[1], "GET /b has the operationId 'getB2', since GET /c has taken 'getB'.")
})

test("a variant's own response leaves those of the others", (t) => {
  const router = createRouter()
    .get({ type: 'json', openapi: { responses: { 200: Book } } }, ok)
    .get('html', ok)
  t.deepEqual(openapi(router).paths['/'].get.responses[200].content, {
    ...json(named('Book')),
    'text/html': { schema: { type: 'string' } },
  })
})
