import fs from 'node:fs'
import { dirname, join } from 'node:path'
import test from 'ava'
import express from 'express'
import { createRouter, download, file, guard, link } from 'copperhead'
import { Router as Router4 } from 'copperhead/express4'
import { serve } from '../support/http.js'
import { scratchFolder } from '../support/project.js'
import { warningsOf } from '../support/warnings.js'

const OPEN = ['pub/a b.txt', 'pub/é@(1),~.txt', 'pub/100%.txt', 'my-pub/v1.2', 'index.html']

/** Each file holds its own path, unless that is private. */
function makeRoot(t) {
  const root = scratchFolder(t)
  for (const path of [...OPEN, 'private/s.txt', 'my-own/s.txt', 'a@b/s.txt', '(a@"b)/s.txt']) {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true })
    fs.writeFileSync(join(root, path), OPEN.includes(path) ? path : 'secret')
  }
  return root
}

const GUARDED = ['/files/private', '/files/my-own']
const deny = guard(() => false)

const ROUTES = {
  'a list': (root) => createRouter().get('/files/*path', (req) => file(req.params.path, { root })),
  'a download': (root) =>
    createRouter().get('/files/*path', (req) =>
      download(file(req.params.path.join('/'), { root }), 'a'),
    ),
  'a root by parameter': (root) =>
    createRouter().get('/files/:top/:name', ({ params }) =>
      file(params.name, { root: join(root, params.top) }),
    ),
  "Express 4's wildcard": (root) =>
    Router4().get('/files/*', (req) => file(req.params[0], { root })),
  'a mount': (root) =>
    createRouter().use('/files', (req) => file(join('.', decodeURIComponent(req.url)), { root })),
}

const PLACES = {
  'in a router': (routes) => createRouter().use(GUARDED, deny).use(routes),
  'in the host': (routes) => express().set('env', 'test').use(GUARDED, deny).use(routes),
}

for (const [name, makeRoutes] of Object.entries(ROUTES)) {
  for (const [place, protect] of Object.entries(PLACES)) {
    test(`by ${name}, no second URL gets past a guard ${place}`, async (t) => {
      const { get, text } = await serve(t, protect(makeRoutes(makeRoot(t))))
      t.is((await get('/files/private/s.txt')).status, 403)
      for (const path of [
        '%70rivate/s.txt',
        'privat%65/s.txt',
        'my%2Down/s.txt',
        'my%2down/s.txt',
        'private%2Fs.txt',
        '%2Fprivate/s.txt',
        '.%2Fprivate/s.txt',
        '/private/s.txt',
        './private/s.txt',
        '%2E/private/s.txt',
        'pub/../private/s.txt',
        'pub%2F..%2Fprivate/s.txt',
      ].filter((one) => name !== 'a root by parameter' || !one.includes('%2F..'))) {
        t.is((await get(`/files/${path}`)).status, 404, path)
      }
      for (const path of OPEN.slice(0, -1)) {
        const linked = link({ url: '/' }, '/files/*path', { path: path.split('/') })
        const { pathname } = new URL(`http://a/files/${path.replace('%', '%25')}`)
        t.deepEqual([await text(linked), await text(pathname)], [path, path])
      }
    })
  }
}

test.serial('an escape that a route needs is served, unless it would pass a guard', async (t) => {
  const root = makeRoot(t)
  const router = createRouter()
    .use(createRouter().use(['/one/private', '/all/a@b', '/all/\\(a@%22b\\)'], deny))
    .get(
      '/:org/:repo/:tab',
      (req, res, next) => next('route'),
      () => 'unrelated',
    )
    .get('/one/:name', (req) => file(req.params.name, { root }))
    .get('/two/:top/:name{.:ext}', ({ params }) => file([params.top, params.name], { root }))
    .get('/npm/:name@:version/*path', (req) => file(req.params.path, { root }))
    .get('/all/*path', (req) => file(req.params.path, { root }))
  const { get, text } = await serve(t, router)
  t.is(await text(link({ url: '/' }, '/one/:name', { name: 'pub/a b.txt' })), 'pub/a b.txt')
  t.is(await text('/all/pub/%C3%A9%40%281%29%2C~.txt'), 'pub/é@(1),~.txt')
  for (const name of ['@scope/ui', 'https://a.example']) {
    const members = { name, version: '1', path: ['index.html'] }
    t.is(await text(link({ url: '/' }, '/npm/:name@:version/*path', members)), 'index.html')
  }
  const dotted = link({ url: '/' }, '/two/:top/:name{.:ext}', { top: 'my-pub', name: 'v1.2' })
  t.deepEqual([dotted, await text(dotted)], ['/two/my-pub/v1%2E2', 'my-pub/v1.2'])
  const warnings = await warningsOf(async () => {
    for (const path of [
      '/one/private%2Fs.txt',
      '/two/my%2Dpub/v1%2E2',
      '/all/a%40b/s.txt',
      '/all/%28a%40%22b%29/s.txt',
    ])
      t.is((await get(path)).status, 404, path)
  })
  t.is(warnings.length, 1)
  t.regex(warnings[0], /^\/all\/a%40b\/s.txt finds no file.*both spellings/)
})

test("an escape that a mount needs is served, in a host's too", async (t) => {
  const root = makeRoot(t)
  const files = createRouter().get('/*path', (req) => file(req.params.path, { root }))
  const linked = link({ url: '/' }, '/:owner-:repo/index.html', { owner: 'me', repo: 'my-app' })
  t.is(linked, '/me-my%2Dapp/index.html')
  for (const outer of [createRouter(), express()])
    t.is(await (await serve(t, outer.use('/:owner-:repo', files))).text(linked), 'index.html')
})

test('a page that is sent for every path is still sent for an unusual one', async (t) => {
  const root = makeRoot(t)
  const router = createRouter()
    .use('/app/staff', deny)
    .get('/app/*path', () => file('index.html', { root }))
  const { get, text } = await serve(t, router)
  for (const path of ['/app/search/one%2Ftwo.html', '/app//x', '/app/%7Ereader'])
    t.is(await text(path), 'index.html', path)
  t.is((await get('/app/%73taff')).status, 404)
})
