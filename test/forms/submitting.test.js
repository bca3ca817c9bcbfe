import { File } from 'node:buffer'
import test from 'ava'
import { type } from 'arktype'
import { z } from 'zod'
import { createRouter, download, guard, html, HttpError, redirect, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { openapi } from 'copperhead/openapi'
import { asBrowser, Book, formsIn, submit, summaryOf, withForm } from '../support/form.js'
import {
  alone,
  captureLog,
  CHROMIUM,
  fail,
  HOSTS,
  mounted,
  serve,
  serveHttp2,
} from '../support/http.js'
import { FORM, post, postJson } from '../support/input.js'
import { startNode } from '../support/process.js'
import { warningsOf } from '../support/warnings.js'

for (const [name, host] of Object.entries(HOSTS)) {
  for (const [sort, make] of Object.entries({ createRouter, Router })) {
    test(`${sort} under a mount in ${name}: a mistake comes back, and its mending leads on`, async (t) => {
      const books = []
      const router = withForm((req) => reply(books.push(req.body), { status: 201 }))(make())
      const server = await serve(t, host().use('/shop', router))
      const [form] = formsIn(await server.text('/shop/books', CHROMIUM))
      const refused = await submit(server, '/shop/books', form, { title: 'E', signed: 'true' })
      const [again] = formsIn(refused.text)
      t.like(refused, { status: 422, type: 'text/html', headers: { vary: 'Accept' } })
      t.like(again.field('title'), { value: 'E', notes: ['Too short'], 'aria-invalid': 'true' })
      t.regex(refused.text, /<h1>.*<a href="\/shop\/books">/)

      const taken = await submit(server, '/shop/books?page=2', again, { title: 'Emma' })
      t.like(taken, { status: 303, text: '', headers: { location: '/shop/books', vary: 'Accept' } })
      t.deepEqual(books, [{ title: 'Emma', signed: true }])
    })
  }
}

test('programs get what they would without form, and may send forms too', async (t) => {
  const [plain, formed] = await Promise.all(
    [false, true].map((form) =>
      mounted(
        t,
        withForm((req) => req.body, { form, status: 201 }),
      ),
    ),
  )
  const book = { title: 'Emma', signed: true }
  for (const options of [
    postJson(book),
    postJson({}),
    post('application/a+json', JSON.stringify(book), { accept: CHROMIUM }),
    post('application/json', '{}', { accept: CHROMIUM }),
    post('application/json', '{'),
    post(undefined, ''),
  ]) {
    const [one, other] = [
      await plain.request('/books', options),
      await formed.request('/books', options),
    ]
    t.deepEqual([other.status, other.text], [one.status, one.text])
  }
  t.like(await formed.request('/books', post(FORM, 'title=Emma&signed=1')), {
    status: 201,
    text: JSON.stringify(book),
  })
  t.like(await formed.request('/books', post(FORM, 'title=E')), {
    status: 422,
    text: 'The body is not valid. title: Too short',
  })
  t.like(await formed.request('/books', post('text/plain', 'x')), {
    status: 415,
    headers: { accept: `application/json, application/*+json, ${FORM}, multipart/form-data` },
  })
})

test.serial('only data with a 2xx status becomes a 303', async (t) => {
  captureLog(t)
  const at = { headers: { Location: 'books/7', 'Set-Cookie': 'a=1', ETag: '"1"' } }
  for (const [handler, status, location, options] of [
    [() => ({}), 303, '/books'],
    [async () => 'Added', 303, '/books'],
    [() => reply(null), 303, '/books'],
    [() => true, 303, '/books', { status: 204 }],
    [() => reply(Promise.resolve([]), { status: 201, ...at }), 303, 'books/7'],
    [(req, res) => reply(res.setHeader('Location', '/a').statusCode), 303, '/a'],
    [() => ({ id: 1 }), 303, '/books', { returns: z.object({ id: z.int() }) }],
    [() => ({}), 500, undefined, { returns: z.object({ id: z.int() }) }],
    [() => reply({}, { status: 409 }), 409],
    [() => redirect('/b'), 302, '/b'],
    [() => html`<p>Thanks`, 200],
    [() => '<p>Thanks', 200, undefined, { type: 'html' }],
    [() => download([], 'a.csv'), 200],
    [() => reply('a', { headers: { 'Content-Disposition': 'attachment' } }), 200],
    [() => Buffer.from('a'), 200],
    [(req, res) => res.end(), 200],
    [() => undefined, 404],
  ]) {
    const { request } = await alone(t, withForm(handler, options))
    const answer = await request('/books', asBrowser('title=Emma'))
    t.deepEqual([answer.status, answer.headers.location], [status, location], String(handler))
    if (location === 'books/7')
      t.like(answer.headers, { 'set-cookie': ['a=1'], etag: undefined, 'content-type': undefined })
  }
})

test('the same path is never another site, and keeps the query that the route reads', async (t) => {
  const server = await alone(t, (router) => {
    router.get('/notes', 'html', () => [])
    router.post(
      '/notes',
      { query: z.strictObject({ board: z.int() }), body: Book, form: true },
      () => ({}),
    )
    router.get('/lists', { query: z.object({ id: z.int() }), type: 'html' }, () => [])
    router.post('/*any', { body: Book, form: true }, () => ({}))
  })
  t.is((await server.request('//host/a', asBrowser('title=Emma'))).headers.location, '/.//host/a')
  t.is((await server.request('/\\host', asBrowser('title=Emma'))).headers.location, '/%5Chost')
  t.is(
    (await server.request('/lists?id=1', asBrowser('title=Emma'))).headers.location,
    '/lists?id=1',
  )
  t.regex(
    (await server.request('/lists?id=1', asBrowser('title=E'))).text,
    /<a href="\/lists\?id=1">lists/,
  )
  for (const path of ['/notes?board=3', '/notes?page=2&board=3']) {
    const [form] = formsIn(await server.text(path))
    t.is((await submit(server, path, form, { title: 'Emma' })).headers.location, '/notes?board=3')
  }
})

test("a handler's own errors stand beside their fields, in any usual spelling", async (t) => {
  const body = z.object({ 'a/é': z.string(), to: z.object({ tags: z.array(z.string()) }) })
  for (const [errors, ...expected] of [
    [type({ to: 'string' })({}), 'To: must be a string (was missing)'],
    [new Map([['to', new Error('No')]]), 'To: No'],
    [{ formErrors: ['Later'], fieldErrors: { to: ['No'] } }, 'Later', 'To: No'],
    [[{ in: 'body', pointer: '#/a~1%C3%A9', detail: 'No' }], 'A/é: No'],
    [
      [
        { pointer: '/to/tags/1', detail: 'No' },
        { pointer: '#/to', detail: 'Bad' },
      ],
      'To, Tags: Item 2: No',
      'To: Bad',
    ],
    [
      [
        { path: ['to', { key: 'tags' }], message: 'No' },
        { field: 'to.tags', message: 'Bad' },
      ],
      'To, Tags: No',
      'To, Tags: Bad',
    ],
    [{ 'to[tags]': ['No', 'Bad'], other: 'Odd' }, 'To, Tags: No', 'To, Tags: Bad', 'other: Odd'],
    [
      ['Later', { in: 'query', pointer: '#/to', detail: 'No' }, { pointer: '#/%', code: 1 }],
      'Later',
      'to: No',
      '%: {"pointer":"#/%","code":1}',
    ],
  ]) {
    const error = new HttpError(409, 'Not saved', {
      problem: { errors, since: 2020 },
      headers: { 'Retry-After': 1 },
    })
    const { request } = await mounted(
      t,
      withForm(async () => fail(error), { body }),
    )
    const { status, headers, text } = await request(
      '/books',
      asBrowser('a/%C3%A9=x&to.tags[0]=a&to.tags[1]=b'),
    )
    t.deepEqual(
      [status, headers['retry-after'], ...summaryOf(text)],
      [409, '1', ...expected, 'Not saved'],
    )
    t.deepEqual(formsIn(text)[0].pairs().slice(0, 2), [
      ['a/é', 'x'],
      ['to[tags]', 'a\r\nb'],
    ])
    t.regex(text, /<dt>since/)
  }
})

test("any other error goes on to the host, and the route's own error handler comes first", async (t) => {
  const problem = { errors: [] }
  for (const [functions, status] of [
    [[() => new HttpError(409)], 409],
    [[() => new HttpError(503, 'Down', { problem })], 503],
    [[guard(() => new HttpError(401, 'Who?', { problem })), fail], 401],
  ]) {
    const { request, errors } = await mounted(t, (router) =>
      router.post('/', { body: Book, form: true }, functions),
    )
    t.deepEqual([(await request('/', asBrowser('title=Emma'))).status, errors.length], [status, 1])
  }
  const { request } = await alone(t, (router) =>
    router.post('/', { body: Book, form: true }, fail, (error, req, res, next) =>
      reply({ own: error.status }),
    ),
  )
  t.like(await request('/', asBrowser('title=E')), { status: 200, text: '{"own":422}' })
})

test('a refused form keeps values that no input of their type would, but no file', async (t) => {
  const body = z.object({
    year: z.int(),
    day: z.date(),
    on: z.boolean().default(true),
    cover: z.file(),
    note: z.string().max(9),
  })
  const server = await alone(t, withForm(fail, { body }))
  const [form] = formsIn(await server.text('/books'))
  const typed = {
    year: '1.5',
    day: '2020-02-31',
    on: [],
    cover: new File(['inside'], 'a.txt'),
    note: 'x'.repeat(2e6),
  }
  const { text } = await submit(server, '/books', form, typed)
  t.like(formsIn(text)[0].controls, [
    { type: 'text', value: '1.5' },
    { type: 'text', value: '2020-02-31' },
    { checked: undefined },
    { notes: ['Choose this again'] },
    { value: undefined },
  ])
  t.true(text.length < 20_000 && !text.includes('inside'))
})

test('a body that is over its limit comes back as an empty form that says so', async (t) => {
  const { request } = await mounted(t, withForm(fail, { bodyLimit: 10 }))
  const { status, text } = await request('/books', asBrowser('title=Middlemarch'))
  t.is(status, 413)
  t.regex(summaryOf(text).join(), /10 bytes.*Back button/)
  t.is(formsIn(text).length, 1)
})

test("another site's form is a 403, before a guard runs or the body is read", async (t) => {
  let ran = 0
  const { request, port } = await alone(t, (router) => {
    const counted = guard(() => ++ran > 0)
    const group = router.with({ form: true })
    group.post('/', { body: Book }, counted, () => ({}))
    group.post('/bare', counted, () => ({}))
    group.post(
      '/recovers',
      { body: Book },
      (error, req, res, next) => next(),
      counted,
      () => ({}),
    )
  })
  const own = `http://127.0.0.1:${port}`
  for (const [headers, status] of [
    [{}, 200],
    [{ 'sec-fetch-site': 'same-origin', origin: 'https://proxy.example' }, 200],
    [{ 'sec-fetch-site': 'none' }, 200],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ 'sec-fetch-site': 'cross-site', origin: own }, 403],
    [{ origin: own }, 200],
    [{ origin: 'https://shop.example', host: 'SHOP.example:443' }, 200],
    [{ origin: `http://127.0.0.1:${port + 1}` }, 403],
    [{ origin: `${own}.example` }, 403],
    [{ origin: 'null' }, 403],
    [{ origin: own, host: 'a b' }, 403],
  ]) {
    for (const path of ['/', '/bare', '/recovers']) {
      ran = 0
      const answer = await request(path, post(FORM, 'title=Emma', headers))
      t.deepEqual(
        [answer.status, ran],
        [status, status === 200 ? 1 : 0],
        JSON.stringify([path, headers]),
      )
    }
  }
  const foreign = { 'sec-fetch-site': 'cross-site' }
  for (const type of [
    'TEXT/plain; a=application/json',
    'multipart/form-data; boundary=a',
    undefined,
    'no type',
  ])
    t.is((await request('/', post(type, 'x', foreign))).status, 403, type)
  t.is(
    (await request('/', post('application/json', '{"title":"Emma","signed":true}', foreign)))
      .status,
    200,
  )
})

test('over HTTP/2, the host is the authority', async (t) => {
  const { request } = await serveHttp2(t, withForm(() => ({}))(createRouter()))
  for (const [origin, status] of [
    ['http://shop.example', 303],
    ['http://other.example', 403],
  ])
    t.is(
      (await request('/books', asBrowser('title=Emma', { ':authority': 'shop.example', origin })))
        .status,
      status,
    )
})

test('a form is on the built-in page of a GET at its path, and on no other', async (t) => {
  const form = { body: Book, form: true }
  const router = createRouter({ types: ['json', 'html'] })
    .get('/own', () => html`<p>`)
    .get('/saved', () => download([], 'a.html'))
    .use(
      '/inner',
      createRouter({ types: ['html'] }).get(() => []),
    )
    .get('/*any', () => [])
    .put('/a', () => [])
    .post(['/a', '/own', '/saved', '/inner'], form, fail)
    .post('/plain', { body: Book, consumes: 'urlencoded' }, fail)
    .post('/ids/:id', { ...form, params: z.object({ id: z.int() }) }, fail)
    .use('/mounted', createRouter().post(form, fail))
  const { text, request } = await serve(t, router)
  for (const path of ['/a', '/a/?b', '/inner', '/mounted', '/ids/1'])
    t.is(formsIn(await text(path, CHROMIUM)).length, 1, path)
  for (const path of ['/own', '/saved', '/plain', '/ids/x', '/a/b'])
    t.is(formsIn(await text(path, CHROMIUM)).length, 0, path)
  t.is(
    formsIn((await request('/a', { method: 'PUT', headers: { accept: CHROMIUM } })).text).length,
    0,
  )
  t.is(await text('/a'), '[]')
})

test('form is refused where no browser could use it, but a group passes over such routes', async (t) => {
  const router = createRouter()
  for (const [method, options, message] of [
    ['put', { body: Book }, /^PUT '\/' has form: true, but .*only by GET or POST/],
    ['all', {}, /only by GET or POST/],
    ['post', {}, /needs a body schema/],
    ['post', { body: true }, /needs a body schema/],
    ['post', { body: Book, consumes: 'json' }, /takes no form/],
    ['get', {}, /needs a query schema/],
    ['get', { query: Book, type: 'json' }, /Add 'html'/],
    ['get', { query: Book, form: 'yes' }, /'yes' is not true or false/],
    ['use', {}, /'form' is not an option/],
  ]) {
    t.throws(() => router[method]('/', { form: true, ...options }, fail), {
      instanceOf: TypeError,
      message,
    })
  }
  router.get('/map', { query: Book.partial(), form: true }, { json: () => [], html: () => [] })
  router
    .with({ form: true })
    .get('/', () => [])
    .post('/', { body: Book }, fail)
    .put('/', { body: Book }, fail)
  const { text, request } = await serve(t, router)
  for (const path of ['/', '/map']) t.is(formsIn(await text(path, CHROMIUM)).length, 1)
  t.is((await request('/', { ...asBrowser('title=Emma'), method: 'PUT' })).status, 415)
})

test('the document has what a form route takes and answers', (t) => {
  const router = createRouter()
    .get('/', { query: z.object({}), returns: z.array(Book), form: true }, fail)
    .post('/', { body: Book, returns: Book, status: 201, form: true }, fail)
  const { get, post: add } = openapi(router).paths['/']
  t.deepEqual(Object.keys(get.responses[200].content), ['application/json', 'text/html'])
  t.deepEqual(Object.keys(add.requestBody.content), [
    'application/json',
    FORM,
    'multipart/form-data',
  ])
  t.deepEqual(Object.keys(add.responses), ['201', '303', '400', '403', '422', 'default'])
  t.deepEqual(Object.keys(add.responses[422].content), ['application/problem+json', 'text/html'])
})

test('the code of forms is loaded only once a request needs it', async (t) => {
  const program = `
    const router = require('./dist/cjs/index.js')
    const { toFetch } = require('./dist/cjs/fetch.js')
    const isLoaded = () => Object.values(require.cache).some(({ exports }) => exports.PostForm)
    const visit = (path) => toFetch(router)(path, { headers: { accept: 'text/html' } }).then(isLoaded)
    router.get('/*any', 'html', () => []).post('/books', { body: require('zod').object({}), form: true }, () => [])
    visit('/other').then(async (before) => console.log(before, await visit('/books')))`
  t.is(
    await startNode(t, ['--input-type=commonjs', '-e', program], {
      NO_COLOR: '1',
      FORCE_COLOR: '0',
    }),
    'false true\n',
  )
})

test("a handler's own words and members show no password", async (t) => {
  const body = z.object({ password: z.string() })
  const refuse = ({ body: input }) =>
    new HttpError(422, 'No', {
      problem: { errors: { password: `'${input.password}' is too common` }, input },
    })
  const { request } = await alone(t, withForm(refuse, { body }))
  const { text } = await request('/books', asBrowser('password=qwerty'))
  t.deepEqual(summaryOf(text), ["Password: '•••' is too common", 'No'])
  t.notRegex(text, /qwerty/)
})

test('a form with no fields is a button that bears its title, and may take no body', async (t) => {
  const body = z.object({}).optional().meta({ title: 'Sign <out>' })
  const { text, request } = await alone(t, (router) =>
    router.get('html', () => ({})).post({ body, form: true }, () => 'out'),
  )
  const page = await text('/', CHROMIUM)
  t.regex(page, /<button>Sign &lt;out&gt;<\/button>/)
  t.notRegex(page, /<h2>/)
  t.like(await request('/', { method: 'POST' }), { status: 200, text: 'out' })
})

test.serial("a string that takes the place of a form's page gets one warning", async (t) => {
  const build = (router) =>
    router.get('/:name', () => 'Hello').post('/join', { body: Book, form: true }, fail)
  const { get } = await alone(t, build, { types: ['json', 'html'] })
  const visit = (path, accept) => warningsOf(() => get(path, accept))
  t.deepEqual([await visit('/join', '*/*'), await visit('/other', CHROMIUM)], [[], []])
  t.regex(String(await visit('/join', CHROMIUM)), /^GET \/join returned a string.*Return an object/)
  t.deepEqual(await visit('/join', CHROMIUM), [])
})
