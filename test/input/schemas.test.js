import { File } from 'node:buffer'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import express from 'express'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod/v3'
import { createRouter, HttpError, problemDetails } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, captureLog, CHROMIUM, fail, HOSTS, mounted, serve } from '../support/http.js'
import {
  echoBody,
  FORM,
  outcomeOf,
  post,
  postJson,
  postMultipart,
  shown,
} from '../support/input.js'

const consumes = ['json', 'urlencoded', 'multipart']

const LIBRARIES = {
  zod: {
    params: z.object({ shelf: z.number() }),
    query: z.object({ page: z.number().default(1) }),
    body: z.object({
      title: z.string(),
      signed: z.boolean(),
      years: z.array(z.number()),
      cover: z.file().optional(),
    }),
  },
  valibot: {
    params: toStandardJsonSchema(v.object({ shelf: v.number() })),
    query: toStandardJsonSchema(v.object({ page: v.optional(v.number(), 1) })),
    body: toStandardJsonSchema(
      v.object({
        title: v.string(),
        signed: v.boolean(),
        years: v.array(v.number()),
        cover: v.optional(v.file()),
      }),
    ),
  },
  arktype: {
    params: type({ shelf: 'number' }),
    query: type({ page: 'number = 1' }),
    body: type({ title: 'string', signed: 'boolean', years: 'number[]', 'cover?': 'File' }),
  },
}

for (const [library, schemas] of Object.entries(LIBRARIES)) {
  for (const [name, host] of Object.entries(HOSTS)) {
    test(`${library} under ${name}: one route takes JSON, a form and an upload`, async (t) => {
      const router = (name === 'Express 5' ? Router : createRouter)()
      router.post('/:shelf', { ...schemas, consumes }, async function (req) {
        return [[this.shelf, req.query.page, await shown(req.body)]]
      })
      const { request } = await serve(t, host().use(router).use(problemDetails()))
      const book = { title: '12', signed: false, years: [1999] }
      const pairs = [
        ['title', '12'],
        ['years', '1999'],
      ]
      t.deepEqual(outcomeOf(await request('/7', postJson(book))), [7, 1, book])
      t.deepEqual(outcomeOf(await request('/7?page=2', post(FORM, 'title=12&years=1999'))), [
        7,
        2,
        book,
      ])
      const upload = await postMultipart([
        ...pairs,
        ['cover', new File(['png'], '表紙.png', { type: 'image/png' })],
      ])
      t.deepEqual(outcomeOf(await request('/7', upload))[2], {
        ...book,
        cover: '表紙.png (image/png): png',
      })

      const refused = await request('/7', postJson({ ...book, years: [1, '2'] }))
      const { errors, detail } = JSON.parse(refused.text)
      t.is(refused.status, 422)
      t.deepEqual(errors, [{ in: 'body', pointer: '#/years/1', detail: errors[0].detail }])
      t.is(detail, `The body is not valid. years.1: ${errors[0].detail}`)
      t.like(JSON.parse((await request('/7?page=two', postJson(book))).text), {
        status: 400,
        errors: [{ in: 'query', pointer: '#/page' }],
      })
      t.is((await request('/seven', postJson(book))).status, 404)
    })
  }
}

const number = z.number().optional()
const list = z.array(z.number())
const pet = (kind, shape) => z.object({ kind: z.literal(kind), ...shape })
const REFUSED = Symbol('refused')

/** A field's schema, its text, what a query gives, and what a form gives if that differs. */
const CONVERSIONS = [
  [number, 'a=-1.5', -1.5],
  [number, 'a=007', 7],
  [number, 'a=1e3', 1000],
  [number, 'a=9007199254740992', 2 ** 53],
  [number, 'a=9007199254740993', REFUSED],
  [number, 'a=9007199254740993e0', REFUSED],
  [number, 'a=-9.007199254740993E15', REFUSED],
  [number, 'a=90071992547409930e-1', REFUSED],
  [number, 'a=100000000000000000000000', REFUSED],
  [z.coerce.number(), 'a=%209007199254740993', REFUSED],
  [z.coerce.number(), 'a=0x20000000000001', REFUSED],
  [number, 'a=9007199254740992.5e0', 2 ** 53],
  [number, 'a=9007199254740993e1', REFUSED],
  [number, 'a=1.2345678901234567e25', Number('1.2345678901234567e25')],
  [number, 'a=1e23', 1e23],
  [number, 'a=6.0221407599999999e%2B23', 6.02214076e23],
  ...['0x10', 'Infinity', '1e999', '%201', '1,5', '1&a=2'].map((text) => [
    number,
    `a=${text}`,
    REFUSED,
  ]),
  [number, 'a=', undefined],
  [z.number().default(5), 'a=', 5],
  [z.int().nullable(), 'a=', null],
  [z.number(), 'a=', REFUSED],
  [z.string(), 'a=', ''],
  [z.string(), 'a=1+%2B%20%C3%A9%', '1 + é%'],
  [z.string().optional(), 'a=', undefined],
  [z.string(), 'a=1&a=2', REFUSED],
  ...['TRUE', 'On', '1'].map((text) => [z.boolean(), `a=${text}`, true]),
  ...['false', 'OFF', '0'].map((text) => [z.boolean(), `a=${text}`, false]),
  [z.boolean(), 'a=yes', REFUSED],
  [z.boolean(), 'a=0&a=1', REFUSED, true],
  [z.boolean(), '', REFUSED, false],
  [z.boolean().default(true), '', true, false],
  [z.boolean().optional(), '', undefined],
  [list, 'a=1', [1]],
  [list, 'a=1&a=&a=2', [1, 2]],
  [list, 'a[]=1&a%5B%5D=2', [1, 2]],
  [list, 'a=1&a[]=2', [1, 2]],
  [list, '', REFUSED, []],
  [list, 'a=', REFUSED, []],
  [list.optional(), '', undefined],
  [z.array(z.string()), 'a=x,y', ['x,y']],
  [z.tuple([z.string(), z.number()]), 'a=1&a=2', ['1', 2]],
  [z.union([z.number(), z.literal('all')]), 'a=all', 'all'],
  [z.union([z.number(), z.literal('all')]), 'a=2', 2],
  [z.union([z.number(), z.string()]), 'a=2', '2'],
  [z.union([z.number(), list]), 'a=2', 2],
  [z.literal([1, 2]), 'a=2', 2],
  [z.enum(['1', '2']), 'a=2', '2'],
  [z.number().meta({ id: 'Count' }), 'a=2', 2],
  [z.number().transform(String), 'a=02', '2'],
  [z.coerce.date().transform((date) => date.getUTCFullYear()), 'a=2020-01-01', 2020],
]

test('text becomes what the schema asks for', async (t) => {
  const { request } = await alone(t, (router) => {
    for (const [i, [a]] of CONVERSIONS.entries()) {
      router.get(`/${i}`, { query: z.object({ a }) }, async (req) => [await shown(req.query.a)])
      router.post(`/${i}`, { body: z.object({ a }), consumes }, async (req) => [
        await shown(req.body.a),
      ])
    }
  })
  for (const [i, [, text, ...expected]] of CONVERSIONS.entries()) {
    const answers = [await request(`/${i}?${text}`), await request(`/${i}`, post(FORM, text))]
    const values = answers.map((answer) => (answer.status === 200 ? outcomeOf(answer) : REFUSED))
    const [inQuery, inForm = inQuery] = expected.map((value) =>
      value === undefined ? 'absent' : value,
    )
    t.deepEqual(values, [inQuery, inForm], `${i}: ${text}`)
  }
})

test('unions, intersections, records and odd names are converted too', async (t) => {
  const cases = [
    [
      z.discriminatedUnion('kind', [
        pet('cat', { a: z.string() }),
        pet('dog', { a: z.number(), b: z.boolean() }),
      ]),
      'kind=dog&a=1',
      { kind: 'dog', a: 1, b: false },
    ],
    [
      z.intersection(z.object({ a: z.number() }), z.object({ b: z.boolean() })),
      'a=1',
      { a: 1, b: false },
    ],
    [z.record(z.string(), z.number()), 'a=1&constructor=2', { a: 1, constructor: 2 }],
    [z.object({ constructor: number, valueOf: number }).optional(), 'valueOf=1', { valueOf: 1 }],
    [z.object({ 'a[]': list }), 'a[]=1', { 'a[]': [1] }],
    [z.any(), 'a=1', { a: '1' }],
  ]
  const { request } = await alone(t, (router) =>
    cases.forEach(([body], i) => router.post(`/${i}`, { body, consumes }, echoBody)),
  )
  for (const [i, [, text, expected]] of cases.entries()) {
    t.deepEqual(outcomeOf(await request(`/${i}`, post(FORM, text))), expected, text)
  }
})

test('params are part of matching', async (t) => {
  const ran = []
  const params = z.object({ id: z.number() })
  const { text, request } = await alone(t, (router) => {
    router.param(['id', 'org'], (req, res, next, value) => {
      ran.push(value)
      return next()
    })
    router.get('/books/:id', { params }, (req) =>
      req.params.id === 404 ? undefined : [req.params.id],
    )
    router
      .get('/books/new', () => 'form')
      .get('/books/:other', 'text', (req) => `${typeof req.params.other}`)
    router.put('/only/:id', { params }, () => 'put')
    router.get('/guarded/:org/:id', { params }, (req) => req.params)
    router
      .route('/chain/:id')
      .get({ params }, () => {})
      .get((req) => [req.params.id])
    router.get('/list/*ids', { params: z.object({ ids: list }) }, (req) => req.params.ids)
    router.use(
      '/merged/:id',
      createRouter({ mergeParams: true }).get({ params }, (req) => req.params),
    )
    router
      .get('/v/new', 'json', () => 'json')
      .get('/v/:id', { params }, () => 'id')
      .get('/v/new', 'html', () => 'html')
  })
  t.is(await text('/books/new'), 'form')
  for (const odd of ['007', '7.0', '+7', '-0', '1e3']) t.is(await text(`/books/${odd}`), 'string')
  t.is((await request('/only/seven')).status, 404)
  t.is((await request('/only/7')).status, 405)
  t.is(await text('/v/new', CHROMIUM), 'html')
  t.deepEqual(ran, [])
  t.is(await text('/books/7'), '[7]')
  t.is(await text('/books/404'), 'string')
  t.is(await text('/guarded/acme/1'), '{"id":1}')
  t.deepEqual(ran, ['7', '404', 'acme', '1'])
  t.is(await text('/chain/7'), '["7"]')
  t.is(await text('/list/1/2'), '[1,2]')
  t.is(await text('/merged/7'), '{"id":7}')
  t.is((await request('/books/%E0')).status, 400)
})

test('an async refinement runs once, and its rejection is an ordinary error', async (t) => {
  let runs = 0
  const refine = async (text) => {
    runs++
    await sleep(1)
    return text === 'bug' ? fail(new Error('bug')) : text === 'ok'
  }
  const schemas = [
    z.object({ a: z.string().refine(refine) }),
    z.object({
      a: z.lazy(() =>
        z
          .string()
          .superRefine((text, context) =>
            refine(text).then((isOk) => isOk || context.addIssue('no')),
          ),
      ),
    }),
    mini.object({ a: mini.string().check(mini.refine(refine)) }),
    z3.object({ a: z3.string().refine(refine) }),
    v.objectAsync({ a: v.pipeAsync(v.string(), v.checkAsync(refine)) }),
  ]
  const { request, errors } = await mounted(t, (router) => {
    schemas.forEach((body, i) => router.post(`/${i}`, { body }, (req) => req.body))
    router.get('/query', { query: schemas[0] }, (req) => req.query)
    router.get(
      '/sync/:a',
      { params: z.object({ a: z.number().refine((a) => a > 1) }) },
      (req) => req.params,
    )
    router.get('/async/:a', { params: schemas[0] }, () => 'ran')
  })
  for (const i of schemas.keys()) {
    runs = 0
    for (const [a, status] of Object.entries({ ok: 200, no: 422, bug: 500 })) {
      t.is((await request(`/${i}`, postJson({ a }))).status, status, `${i}: ${a}`)
    }
    t.is(runs, 3)
  }
  t.is((await request('/query?a=ok')).text, '{"a":"ok"}')
  t.is((await request('/sync/2')).text, '{"a":2}')
  t.is((await request('/sync/1')).status, 404)
  await request('/async/bug')
  t.regex(errors.at(-1).message, /params schema of GET \/async\/:a must be synchronous/)
  await sleep(10)
})

test.serial(
  'a schema with no JSON Schema gets text as it is, and one line of advice',
  async (t) => {
    const logged = captureLog(t)
    const { get, request } = await alone(t, (router) => {
      router.get('/yup', { query: yup.object({ page: yup.number() }) }, (req) => req.query)
      router.post('/yup', { body: yup.object({ a: yup.array(yup.number().required()) }) }, echoBody)
      router.get('/bare', { query: v.object({ page: v.number() }) }, (req) => req.query)
    })
    t.is((await get('/yup?page=2')).text, '{"page":2}')
    t.is(
      JSON.parse((await request('/yup', postJson({ a: ['x'] }))).text).errors[0].pointer,
      '#/a/0',
    )
    t.is((await get('/bare')).status, 400)
    t.deepEqual(logged, [])
    for (const _ of [1, 2]) t.is((await get('/bare?page=2')).status, 400)
    t.is(logged.length, 1)
    t.regex(logged[0], /query schema of GET \/bare .*toStandardJsonSchema/)
  },
)

test('errors are bounded, and their pointers escaped', async (t) => {
  const { request } = await alone(t, (router) =>
    router.post({ body: z.record(z.string(), list) }, echoBody),
  )
  const { errors, detail } = JSON.parse(
    (await request('/', postJson({ 'a/b~ é#': Array(60).fill('x') }))).text,
  )
  t.is(errors.length, 50)
  t.is(errors[0].pointer, '#/a~1b~0%20%C3%A9%23/0')
  t.regex(detail, /; and 57 more$/)
  t.is(JSON.parse((await request('/', postJson(1))).text).errors[0].pointer, '#')
})

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: checked values last as long as the route`, async (t) => {
    const seen = []
    const look = (req, res, next) => {
      seen.push([req.query?.n, req.body?.n])
      return next()
    }
    const schema = z.object({ n: z.number() })
    const { request } = await mounted(
      t,
      (router) => {
        router.post({ query: schema, body: schema, consumes }, look, look).use(look)
        router.post({ body: z.object({ n: z.string() }), consumes }, look).post(look)
      },
      {},
      host,
    )
    await request('/?n=1', post(FORM, 'n=2'))
    const hosts = host === HOSTS.connect ? undefined : '1'
    t.deepEqual(seen, [
      [1, undefined],
      [1, 2],
      [hosts, '2'],
      [hosts, '2'],
      [hosts, '2'],
    ])
  })
}

test('query: true parses without checking, and refuses only what is unsafe', async (t) => {
  const { get } = await alone(
    t,
    (router) => {
      router.get('/', { query: true }, (req) => [[Object.getPrototypeOf(req.query), req.query]])
      router.get('/strict', { query: z.strictObject({}) }, (req) => [req.query])
      router.get('/rewritten', (req) => void (req.url = '/now?a=東'))
      router.get('/now', { query: true }, (req) => [req.query])
    },
    { formatParam: 'format' },
  )
  t.deepEqual(outcomeOf(await get('/?a=1&a=2&a=3&&b&c[]=1&constructor=x#d=1')), [
    null,
    { a: ['1', '2', '3'], b: '', 'c[]': '1', constructor: 'x' },
  ])
  t.deepEqual(outcomeOf(await get('/strict?format=json')), {})
  t.deepEqual(outcomeOf(await get('/rewritten')), { a: '東' })
  for (const key of ['__proto__', '%5F_proto__', 'a[__proto__][b]']) {
    t.is(outcomeOf(await get(`/?${key}=1`)), '400 The key __proto__ is not allowed in the query')
  }
  t.regex(
    outcomeOf(await get('/?a=x%FF')),
    /^400 The field 'a' of the query is not valid UTF-8, at byte 1/,
  )
})

test('a check that settles after a timeout leaves the request alone', async (t) => {
  let hasSettled = false
  const slow = z.object({}).refine(async () => (hasSettled = await sleep(30, true)))
  const { text } = await mounted(t, (router) => {
    router.use((req, res, next) => {
      setTimeout(next, 5, new HttpError(503))
      return next()
    })
    router.get({ query: slow }, () => 'ran')
    router.use(
      (_error, req, res, next) => void setTimeout(() => res.end(`${hasSettled} ${req.query}`), 60),
    )
  })
  t.is(await text('/'), 'true undefined')
})

test("an error handler's next() never leads to a handler with unchecked input", async (t) => {
  const ran = []
  let checks = 0
  const query = z.object({ n: z.number().refine(() => ++checks) })
  const options = { query, params: z.object({ id: z.number() }), languages: ['en'] }
  const recover = (_error, req, res, next) => next()
  const mend = (_error, req, res, next) => {
    req.url = `${req.url.split('?')[0]}?n=1`
    return next()
  }
  const refuse = (req, res, next) => next(new HttpError(403))
  const guard = (req, res, next) => {
    ran.push(req.query.n)
    return next()
  }
  const echo = (req) => {
    ran.push(req.query.n)
    return [[req.params.id, req.query.n]]
  }
  for (const make of [createRouter, Router]) {
    const router = make()
    router.get('/plain/:id', options, recover, guard, recover, echo)
    router.get('/mended/:id', options, mend, echo)
    router.route('/chain/:id').all(refuse).get(options, recover, echo)
    router.post('/body', { body: query }, recover, echoBody, recover)
    const { request } = await serve(t, express().use(router, problemDetails()))
    for (const path of ['/plain/7', '/chain/7']) {
      t.regex(outcomeOf(await request(`${path}?n=x`)), /^400 The query is not valid. n:/)
      const headers = { 'accept-language': 'x,'.repeat(300) }
      t.is((await request(`${path}?n=x`, { headers })).status, 400)
      t.deepEqual(ran, [])
      checks = 0
      t.deepEqual(outcomeOf(await request(`${path}?n=2`)), [7, 2])
      t.is(checks, 1)
      ran.length = 0
    }
    t.deepEqual(outcomeOf(await request('/mended/7?n=x')), [7, 1])
    ran.length = 0
    t.is((await request('/body', postJson({ n: 'x' }))).status, 404)
  }
})

for (const [mistake, advice] of [
  [(r) => r.use({ body: true }, fail), "'body' is not an option of use"],
  [(r) => r.all('/', { query: true }, fail), "'query' is not an option of all"],
  [(r) => r.get('/', { params: true }, fail), 'true is not a schema'],
  [(r) => r.post('/', { body: { a: z.string() } }, fail), 'such as z.object'],
  [(r) => r.post('/', z.object({}), fail), '{ body: schema }'],
  [(r) => r.post('/', { body: type({}) }), 'has no handler'],
  [(r) => r.post('/', { bodyLimit: '1mb' }, fail), "'1mb' is not a number of bytes"],
]) {
  test(`the error gives the fix for ${mistake}`, (t) => {
    t.throws(() => mistake(createRouter()), { message: (text) => text.includes(advice) })
  })
}
