import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import connect from 'connect'
import { z } from 'zod'
import { createRouter, HttpError, problemDetails, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, captureLog, fail, serve, until } from '../support/http.js'

const ATTACK = '<img src=x>'
const linksIn = (page) => [...page.matchAll(/<a [^>]*?href="(.*?)"/g)].map(([, href]) => href)

test("an error's page and text show its members, and field errors as a table", async (t) => {
  const { text } = await alone(t, (router) => {
    router.get(
      '/members',
      () => new HttpError(409, 'Taken', { problem: { [ATTACK]: [ATTACK], errors: ['odd'] } }),
    )
    router.get('/fields', { query: z.object({ 'a/é': z.string(ATTACK) }) }, fail)
  })
  t.is(
    await text('/members', 'text/plain'),
    `409 Conflict\nTaken\n${ATTACK}: ["${ATTACK}"]\nerrors: ["odd"]\n`,
  )
  t.is(
    await text('/fields', 'text/plain'),
    `400 Bad Request\nThe query is not valid.\n  a/é: ${ATTACK}\n`,
  )
  t.regex(await text('/members', 'text/html'), /<dt>&lt;img src=x&gt;<\/dt><dd>.*&lt;img/)
  t.regex(
    await text('/fields', 'text/html'),
    /<td><code.*>a\/é<\/code><\/td><td>&lt;img src=x&gt;<\/td>/,
  )
})

test('a URL is a link, and so is an id where a GET route has its path', async (t) => {
  const rows = [{ id: 1, by: { id: 2 } }, { id: 'a/"b' }, { id: '..' }, { id: null }]
  const router = createRouter({ types: ['html'] })
    .get('/urls', () => [
      'https://example.com/?a="&b',
      'javascript:alert(1)',
      'see http://a.example',
      '//a.example',
    ])
    .get(['/any', '/numbers', '/none', '/mounted', '//host'], () => rows)
    .get('/paged', () => ({ total: 1, items: [{ id: 1 }] }))
    .get(['/any/:id', '/paged/:id', '/outer/:id', '//host/:id'], fail)
    .get('/numbers/:id', { params: z.object({ id: z.int() }) }, fail)
    .post('/none/:id', fail)
    .use('/mounted', createRouter().get('/:id', fail))
    .use(
      '/outer',
      createRouter({ types: ['html'] }).get(() => [{ id: 1 }]),
    )
  const { text } = await serve(t, connect().use('/api', router).use(router))
  for (const [path, ...expected] of [
    ['/urls', 'https://example.com/?a=&quot;&amp;b'],
    ['/api/any/?page=2', '/api/any/1', '/api/any/a%2F%22b'],
    ['/numbers', '/numbers/1'],
    ['/paged', '/paged/1'],
    ['/mounted', '/mounted/1', '/mounted/a%2F%22b'],
    ['/outer', '/outer/1'],
    ['/none'],
    ['//host'],
  ]) {
    t.deepEqual(linksIn(await text(path)), expected, path)
  }
})

function buggy(options) {
  return createRouter(options)
    .get('/bug', () =>
      fail(new Error(`secret ${ATTACK}`, { cause: new Error('root', { cause: [ATTACK] }) })),
    )
    .use('/text', (req, res, next) => next(`secret ${ATTACK}`))
    .use(
      '/in/:org',
      createRouter()
        .get(`/:id`, 'json', () => {})
        .get('/secret<img>', fail),
    )
}
const inHost = (router, options) =>
  connect()
    .use(router)
    .use((req, res, next) => next(new HttpError(404)))
    .use(problemDetails(options))

test.serial('nothing that debug shows appears without it', async (t) => {
  captureLog(t)
  const { NODE_ENV = '' } = process.env
  process.env.NODE_ENV = 'development'
  t.teardown(() => (process.env.NODE_ENV = NODE_ENV))
  problemDetails({ debug: true })
  const apps = [
    buggy(),
    buggy({ debug: 'false' }),
    createRouter().use(buggy({ debug: true })),
    inHost(buggy({ debug: true })),
  ]
  for (const app of apps) {
    const { text } = await serve(t, app)
    for (const accept of ['*/*', 'text/html', 'text/plain']) {
      for (const path of ['/bug', '/text', '/in/a/1'])
        t.notRegex(await text(path, accept), /secret|\.js|:id/)
    }
  }
})

test.serial("debug shows a 5xx's causes and a 404's routes, all escaped", async (t) => {
  captureLog(t)
  for (const app of [buggy({ debug: true }), inHost(buggy(), { debug: true })]) {
    const { text } = await serve(t, app)
    const { detail, stack, cause } = JSON.parse(await text('/bug'))
    t.is(detail, `secret ${ATTACK}`)
    t.regex(stack, /pages\.test\.js/)
    t.regex(cause, /^Error: root.*Caused by \[ '<img src=x>' \]$/s)
    t.is(JSON.parse(await text('/text')).detail, detail)
    t.like(JSON.parse(await text('/in/a/1')), {
      returnedNothing: ['GET /in/:org/:id'],
      routes: ['GET /bug', 'GET /in/:org/:id application/json', 'GET /in/:org/secret<img>'],
    })
    t.regex(await text('/nowhere', 'text/plain'), /\nRoutes:\n {2}GET \/bug\n/)
    for (const path of ['/bug', '/text', '/nowhere']) {
      const page = await text(path, 'text/html')
      t.true(page.includes('&lt;img') && !page.includes('<img'), path)
    }
  }
})

test.serial(
  'a request that hangs on an ignored value is logged, with debug or without',
  async (t) => {
    const logged = captureLog(t)
    const build = (options) =>
      Router(options)
        .get('/hangs', (req, res) => ({ id: 1 }))
        .get('/guard', async () => 'no', fail)
        .get('/slow', (req, res) => {
          setTimeout(() => res.end(), 50)
          return 'accident'
        })
    const [quiet, debugged] = [await serve(t, build()), await serve(t, build({ debug: true }))]
    for (const { get } of [quiet, debugged]) {
      for (const path of ['/slow', '/hangs', '/guard']) get(path).catch(() => {})
    }
    await until(() => logged.length === 4)
    await sleep(200)
    t.is(logged.sort().length, 4)
    t.regex(
      logged[0],
      /handler of GET \/hangs returned \[Object\], which was ignored.*take only req/,
    )
    t.regex(logged[2], /middleware of GET \/guard returned 'no'.*call next/)
    t.deepEqual([logged[1], logged[3]], [logged[0], logged[2]])
  },
)

const headingOf = (page) => /<h1>(.*)<\/h1>/.exec(page)[1]

test("each part of the heading's path that a GET route has is a link", async (t) => {
  const show = () => ({})
  const shop = createRouter({ types: ['html'] })
    .get('/', show)
    .get('/books', show)
    .get('/books/:id', { params: z.object({ id: z.int() }) }, show)
    .post('/books/:id/notes', show)
    .get('/books/:id/notes/:note', show)
    .use('/books/:id/reviews', createRouter({ types: ['html'] }).get(['/', '/:name'], show))
  const strict = createRouter({ types: ['html'], strict: true }).get(['/a/', '/a/b'], show)
  const app = connect()
    .use('/shop', shop)
    .use('/strict', strict)
    .use(createRouter().get('/', show).use('/in', shop))
  const { text, request } = await serve(t, app)
  for (const [path, ...expected] of [
    ['/shop'],
    ['/shop/books/', '/shop'],
    ['/shop/books/7/notes/1?a=b', '/shop', '/shop/books', '/shop/books/7'],
    ['/shop/books/x/notes/1', '/shop', '/shop/books'],
    ['/shop/books/7/reviews/a', '/shop', '/shop/books', '/shop/books/7', '/shop/books/7/reviews'],
    ['/in/books/7', '/', '/in', '/in/books'],
    ['/strict/a/b', '/strict/a/'],
  ]) {
    t.deepEqual(linksIn(await text(path)), expected, path)
  }
  t.is(
    headingOf(await text('/shop/books/%3Cb%3E/reviews/%E9%9B%AA')),
    '/<a href="/shop">shop</a>/<a href="/shop/books">books</a>/&lt;b&gt;/' +
      '<a href="/shop/books/%3Cb%3E/reviews">reviews</a>/雪',
  )
  const posted = await request('/shop/books/7/notes', { method: 'POST' })
  t.deepEqual(linksIn(posted.text), ['/shop', '/shop/books', '/shop/books/7'])
})

test('a heading links to no other site, and a long one stays small', async (t) => {
  const { text } = await alone(t, (router) => router.get('{*any}', () => ({})), { types: ['html'] })
  t.deepEqual(linksIn(await text('//host/a/b')), ['/'])
  t.true((await text('/a'.repeat(5000))).length < 50_000)
})

test("a Link header's prev and next are links, on an error's page too", async (t) => {
  const { text } = await alone(t, (router) => {
    const headersOf = (req) => ({ Link: req.query.link })
    router.get('/', { type: ['html', 'json'], query: true }, (req) =>
      reply([1], { headers: headersOf(req) }),
    )
    router.get(
      '/gone',
      { query: true },
      (req) => new HttpError(404, '', { headers: headersOf(req) }),
    )
  })
  for (const [headers, ...expected] of [
    [['</a?x=1,2&y>; rel=next, </b>;rel="prev"'], '/b', '/a?x=1,2&amp;y'],
    [
      ['<?p=1>; REL="first Previous"', '<https://example.com/>; rel=next'],
      '?p=1',
      'https://example.com/',
    ],
    [['</a>; title="x, </b>; rel=next"; rel=prev'], '/a'],
    [['</"onclick="x>; rel=next; rel=prev'], '/&quot;onclick=&quot;x'],
    [['<javascript:alert(1)>; rel=next, < JavaScript:x>; rel=prev']],
    [['</a>; rel=next; anchor="/b", </c>; rel=last, </d>, <http://[>; rel=next']],
  ]) {
    const query = new URLSearchParams(headers.map((one) => ['link', one]))
    for (const path of ['/', '/gone'])
      t.deepEqual(linksIn(await text(`${path}?${query}`, 'text/html')), expected, headers[0])
  }
})

test('a path in the data is a link where a GET route has it', async (t) => {
  const api = createRouter({ types: ['html'] })
    .get('/books/:id', fail)
    .get('/', () => [{ a: { b: ['/api/books/1?x="', '/books/1', '/api/none', '/api/books/a b'] } }])
  const { text } = await serve(t, connect().use('/api', api))
  t.deepEqual(linksIn(await text('/api')), ['/api/books/1?x=&quot;'])
})

test("a page is in its answer's language", async (t) => {
  const { text } = await alone(t, (router) => {
    router.get('/', ['html', 'json'], () => [])
    router.get('/de', { type: ['html', 'json'], languages: ['de-CH'] }, () => [])
  })
  t.regex(await text('/'), /<html lang="en">/)
  t.regex(await text('/de'), /<html lang="de-CH">/)
})
