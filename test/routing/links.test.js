import { createRequire } from 'node:module'
import test from 'ava'
import fc from 'fast-check'
import { z } from 'zod'
import { createRouter, guard, link, redirect } from 'copperhead'
import { Router } from 'copperhead/express'
import { toFetch } from 'copperhead/fetch'
import { alone, head, HOSTS, serve } from '../support/http.js'

const at = (url) => ({ url, headers: {} })

for (const [name, host] of Object.entries(HOSTS)) {
  test(`in ${name}, a link is under the mount of the request's router`, async (t) => {
    const links = (req) => [
      link(req, '/books/:id', { id: 7 }),
      link(req, '/'),
      link(req, { page: 2 }),
    ]
    const inner = Router()
      .use(
        '/admin',
        guard((req) => redirect(link(req, '/login'))),
      )
      .get('/{*rest}', links)
    const app = host()
    app.use('/api', createRouter().use('/:shop', inner))
    app.use('/bare', (req, res) => res.end(link(req, '/a')))
    const { text, get } = await serve(t, app)
    t.is(
      await text('/api/a%20b/books?q=1'),
      '["/api/a%20b/books/7","/api/a%20b","/api/a%20b/books?q=1&page=2"]',
    )
    t.is(await text('/api/s'), '["/api/s/books/7","/api/s","/api/s?page=2"]')
    t.is((await get('/api/s/admin/x')).headers.location, '/api/s/login')
    t.is(await text('/bare/x'), '/bare/a')
  })
}

test('parameters are encoded, and the other members are the query', (t) => {
  const req = at('/')
  t.is(
    link(req, '/a/:x', { x: 'b/c?#%', q: 'é &', none: undefined, nil: null }),
    '/a/b%2Fc%3F%23%25?q=%C3%A9%20%26',
  )
  t.is(link(req, '/café{/:x}{.:y}', { y: 0 }), '/caf%C3%A9.0')
  t.is(link(req, '/a{/*rest}', { rest: [] }), '/a')
  t.is(link(req, '/*rest', { rest: ['a/b', 1n] }), '/a%2Fb/1')
  t.is(link(req, '{/:constructor}'), '/')
  t.is(link(req, '/a\\?'), '/a%3F')
})

test("a request's own link changes only the members that are named", (t) => {
  const req = at('/a?q=a+b%FF&page=1&tag=x&f%5Bmin%5D=1&tag=y&f.max=2&flag')
  t.is(link(req), req.url)
  t.is(link(req, { page: 2, tag: ['z'], f: undefined }), '/a?q=a+b%FF&page=2&tag=z&flag')
  t.is(link(at('/a?page=1'), { page: undefined }), '/a')
  t.is(link(at('http://proxy.example/a?b#c'), { n: 1 }), '/a?b&n=1')
})

test('the route gets what its link was given', async (t) => {
  const query = z.object({
    text: z.string().optional(),
    list: z.array(z.int()),
    at: z.date(),
    rows: z.array(z.object({ on: z.boolean() })),
  })
  const fetch = toFetch(
    createRouter().get('/:one/*rest', { query }, (req) => [req.params, req.query]),
  )
  const text = fc.string({ unit: 'binary', minLength: 1 }).filter((one) => !/^\.\.?$/.test(one))
  const property = fc.asyncProperty(
    fc.record({ one: text, rest: fc.array(text, { minLength: 1 }) }),
    fc.record({
      text,
      list: fc.array(fc.integer(), { minLength: 1 }),
      at: fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }),
      rows: fc.array(fc.record({ on: fc.boolean() }), { minLength: 1 }),
    }),
    async (params, members) => {
      const response = await fetch(link(at('/'), '/:one/*rest', { ...params, ...members }))
      return (await response.text()) === JSON.stringify([params, members])
    },
  )
  await t.notThrowsAsync(fc.assert(property, { seed: 21, numRuns: 200 }))
})

test('no request makes a link lead to another site', async (t) => {
  const inner = createRouter({ mergeParams: true }).use((req, res) =>
    res.end(
      JSON.stringify([
        link(req, { a: 1 }),
        link(req, '/a'),
        link(req, '/*b', { b: ['', 'evil.example'] }),
      ]),
    ),
  )
  const { raw } = await alone(t, (router) => router.use('/*mount/in', inner).use(inner))
  const starts = ['//', '/\\', '///', '/%09/', '/.//', '/a/..//', 'http://evil.example//', '/>,<//']
  for (const target of [...starts.map((start) => `${start}evil.example/in?>`), '*']) {
    const answer = await raw(head(`OPTIONS ${target}`, 'Connection: close'))
    for (const href of JSON.parse(answer.split('\r\n\r\n')[1])) {
      t.is(new URL(href, 'https://own.example').origin, 'https://own.example', href)
      t.regex(href, /^\/[^<>\s]*$/)
    }
  }
  t.is(link(at('/\t/evil.example')), '/%09/evil.example')
})

test('on the shared router, link is the verb too', async (t) => {
  const shared = createRequire(import.meta.url)('copperhead')
  const { link } = shared
  t.is(
    shared.link('/:id', (req) => link(req, '/to/:id', req.params)),
    shared,
  )
  t.is(await (await toFetch(shared)('/7', { method: 'LINK' })).text(), '/to/7')
})

test('mistakes in a link', (t) => {
  const req = at('/')
  t.throws(() => link('/books'), { message: /takes the request first/ })
  t.throws(() => link(req, 'https://example.com'), { message: /is not a path/ })
  t.throws(() => link(req, '/a?b=1'), { message: /Give a query as members/ })
  t.throws(() => link(req, '/:a?'), { message: /Express 4's syntax/ })
  t.throws(() => link(req, { a: 1 }, { b: 2 }), { message: /takes a path before its members/ })
  t.throws(() => link(req, '/:id', 7), { message: /7 has no members/ })
  t.throws(() => link(req, { f: () => 1 }), { message: /as its f$/ })
  for (const id of [undefined, '', '..', '.', {}, NaN, ['a']]) {
    t.throws(() => link(req, '/:id', { id }), {
      message: /A link to \/:id can't have .* as its id/,
    })
  }
})

test('a link is read back as its members, or is refused', async (t) => {
  const fetch = toFetch(
    createRouter().get(['/f/:name{.:ext}', '/r/:from-:to', '/my-books/:slug'], (req) => req.params),
  )
  for (const [pattern, members, path] of [
    ['/f/:name{.:ext}', { name: 'v1.2' }, '/f/v1%2E2'],
    ['/f/:name{.:ext}', { name: 'v1.2', ext: 'zip' }, '/f/v1.2.zip'],
    ['/r/:from-:to', { from: 'x', to: 'y-z' }, '/r/x-y%2Dz'],
    ['/my-books/:slug', { slug: 'a-b.c' }, '/my-books/a-b.c'],
  ]) {
    t.is(link(at('/'), pattern, members), path)
    t.deepEqual(await (await fetch(path)).json(), members)
  }
  t.throws(() => link(at('/'), '/x{/:a}{/:b}', { b: 1 }), { message: /would not be read back/ })
})

test('a change replaces a field in either spelling, and no neighbour', (t) => {
  t.is(link(at('/?page=1&page.size=5'), { page: 2 }), '/?page=2&page.size=5')
  t.is(link(at('/?page=1&page.size=5'), { page: undefined }), '/?page.size=5')
  t.is(link(at('/?f.a=1&f.ab=2'), { 'f[a]': 3 }), '/?f%5Ba%5D=3&f.ab=2')
})

test("the mount is found after middleware has tidied the path, and in Express's router in ours", async (t) => {
  const to = (req, res) => res.end(link(req, '/b'))
  const app = HOSTS.connect()
    .use((req, res, next) => {
      req.url = req.url.toLowerCase().replace(/\/$|\.json$/, '')
      next()
    })
    .use('/api', createRouter().get('/books', to))
    .use(Router().use('/old', HOSTS['Express 5'].Router().get('/books', to)))
  const { text } = await serve(t, app)
  for (const path of ['/api/books/', '/api/Books', '/api/books.json'])
    t.is(await text(path), '/api/b')
  t.is(await text('/old/books'), '/old/b')
})

test("a parameter may be a getter of a model's class, but not what every object has", (t) => {
  const model = Object.create({
    get id() {
      return 7
    },
  })
  t.is(link(at('/'), '/a/:id{/:toString}', model), '/a/7')
})

test('changes apply in turn, each in the position of what it replaces', (t) => {
  const changes = { f: { a: 1, b: 2 }, 'f[a]': [3, 4], z: null, n: 5 }
  t.is(decodeURI(link(at('/?z=0&f.c=0&k=%61&f[d]=0'), changes)), '/?f[a]=3&f[a]=4&f[b]=2&k=a&n=5')
})

test('a link with all of a large query stays as large as that query', async (t) => {
  const next = (req) => link(req, { ...req.query, page: 2 })
  const query = z.object({ f: z.record(z.string(), z.array(z.int())) })
  const { text } = await alone(t, (router) =>
    router
      .get('/flat', { query: true }, next)
      .get('/nested', { query }, next)
      .get('/read', { query }, (req) => req.query),
  )
  const names = Array.from({ length: 2500 }, (_, i) => `x${i.toString(36)}`)
  t.is(await text(`/flat?${names.join('&')}`), `/flat?${names.join('=&')}=&page=2`)

  const f = { ['k'.repeat(5000)]: Array(2000).fill(1) }
  const made = await text(`/nested?f=${JSON.stringify(f)}`)
  t.true(made.length < 14_000)
  t.deepEqual(JSON.parse(await text(made.replace('nested', 'read'))), { f })
})
