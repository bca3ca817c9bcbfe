import { AsyncLocalStorage } from 'node:async_hooks'
import { readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import test from 'ava'
import connect from 'connect'
import express from 'express'
import express4 from 'express4'
import { createRouter } from 'copperhead'
import { fail, mounted, serve, until } from '../support/http.js'

const FILE = fileURLToPath(import.meta.url)
const SOURCE = readFileSync(FILE, 'utf8')

for (const [name, host] of Object.entries({ 'Express 4': express4, 'Express 5': express })) {
  test(`${name}: two-parameter handlers that answer later work unchanged`, async (t) => {
    const app = host().set('views', dirname(FILE))
    app.engine('js', (path, { who }, done) => setTimeout(done, 5, null, `Hello ${who}`))
    const router = createRouter()
    router.use('/layout', (req, res, next) => {
      const render = res.render
      res.render = (view) => setTimeout(() => render.call(res, view, { who: 'layout' }), 5)
      next()
    })
    router.get(['/render', '/layout'], (req, res) => void res.render(FILE, { who: 'you' }))
    router.get('/via-req', (req) => void req.res.render(FILE, { who: 'req' }))
    router.get('/file', async (req, res) => void res.sendFile(await sleep(1, FILE)))
    router.get('/download', (req, res) => void res.download(FILE))
    router.get('/missing', (req, res) => void res.sendFile(`${FILE}.gone`))
    router.get('/format', (req, res) => void res.format({ png: () => res.end() }))
    router.get('/json', (req, res) => res.status(201).json({ a: 1 }))
    router.get('/*rest', () => 'overtook')
    app.use(router).use((error, req, res, next) => res.status(error.status).end('failed'))
    const { text, get } = await serve(t, app)

    t.is(await text('/render'), 'Hello you')
    t.is(await text('/layout'), 'Hello layout')
    t.is(await text('/via-req'), 'Hello req')
    t.is(await text('/file'), SOURCE)
    t.regex((await get('/download')).headers['content-disposition'], /^attachment/)
    t.like(await get('/missing'), { status: 404, text: 'failed' })
    t.like(await get('/format', 'text/html'), { status: 406, text: 'failed' })
    t.like(await get('/json'), { status: 201, text: '{"a":1}' })
  })
}

test('a wrapped guard that decides later is never overtaken', async (t) => {
  const decide = (req, res, next) =>
    void setTimeout(() => (req.url.includes('key') ? next() : res.writeHead(403).end('no')), 5)
  const wrapped = (...args) => decide(...args)
  const wrappedAsync = async (...args) => decide(...args)
  function wrappedOld() {
    return decide.apply(this, arguments)
  }
  const guards = [
    wrapped,
    wrappedAsync,
    wrappedOld,
    wrapped.bind(null),
    (req, ...rest) => decide(req, ...rest),
  ]
  const { text } = await mounted(t, (router) => {
    for (const [i, guard] of guards.entries()) {
      router.use(`/use${i}`, guard).get(`/use${i}`, () => 'secret')
      router.get(`/before${i}`, guard, () => 'secret')
      router
        .route(`/all${i}`)
        .all(guard)
        .get(() => 'secret')
      router
        .route(`/get${i}`)
        .get(guard)
        .get('text', () => 'secret')
    }
    router
      .route('/plain')
      .all(() => {})
      .get(() => 'fell through')
  })
  for (const path of ['use', 'before', 'all', 'get'].flatMap((how) =>
    guards.map((_, i) => `/${how}${i}`),
  )) {
    t.is(await text(path, 'text/plain'), 'no', path)
    t.is(await text(`${path}?key`), 'secret', path)
  }
  t.is(await text('/plain'), 'fell through')
})

test("middleware's return value is ignored, and a throw of nothing is an error", async (t) => {
  const { text, errors } = await mounted(t, (router) => {
    router.use((req, res, next) => {
      setTimeout(next, 2)
      return 'ignored'
    })
    router.get(
      '/throws',
      () => fail(undefined),
      () => 'overtook',
    )
    router.get('/five', (_a, _b, _c, _d, _e) => 'never called')
    router.get('/*rest', () => 'handler')
  })
  t.is(await text('/five'), 'handler')
  t.is(await text('/throws'), 'Threw undefined')
  t.is(errors.length, 1)
})

test('thousands of synchronous steps do not overflow the stack', async (t) => {
  const step = (req, res, next) => {
    req.count = (req.count ?? 0) + 1
    return next()
  }
  const many = (make) => Array.from({ length: 6000 }, make)
  const { text } = await mounted(t, (router) => {
    router.use(
      '/use',
      many(() => step),
    )
    router.get(
      '/route',
      many(() => step),
    )
    many(() => router.get('/fall', (req) => step(req, null, () => {})))
    many(() => router.get('/typed', 'json', step))
    many(() => router.param('id', step))
    router.get('/param/:id', () => undefined)
    router.use(
      '/deep',
      many(() => 0).reduce((inner) => createRouter().use(step, inner), createRouter()),
    )
    router.get('/*rest', (req) => req.count)
  })
  for (const path of ['/use', '/route', '/fall', '/typed', '/param/1', '/deep']) {
    t.is(await text(path), '6000', path)
  }
})

test('what follows next() runs inside it', async (t) => {
  const storage = new AsyncLocalStorage()
  const { text } = await mounted(t, (router) => {
    router.use((req, res, next) => storage.run('kept', next)).get(() => storage.getStore())
  })
  t.is(await text('/'), 'kept')
})

test('a chain is req.route, and has its path and methods', async (t) => {
  let chain
  const { text } = await mounted(t, (router) => {
    chain = router.route('/a/:id')
    chain.get((req) => req.route === chain).post({ json: () => 1, csv: () => 2 })
  })
  t.is(await text('/a/1'), 'true')
  t.deepEqual([chain.path, { ...chain.methods }], ['/a/:id', { get: true, post: true }])
})

test("routers nest either way round with Express's, under connect", async (t) => {
  const inner = createRouter({ mergeParams: true }).get('/:c', (req) => [req.baseUrl, req.params])
  const middle = express.Router({ mergeParams: true }).use('/:b', inner)
  const { text } = await serve(t, connect().use(createRouter().use('/:a', middle)))
  t.is(await text('/1/2/3'), '["/1/2",{"a":"1","b":"2","c":"3"}]')
})

test('HEAD runs no parameter callback for a route of another method', async (t) => {
  const { request } = await mounted(t, (router) => {
    router.param(['a', 'b'], () => fail(new Error('ran')))
    router.post('/:a', () => 'post').get('/:id', () => 'get')
  })
  t.is((await request('/1', { method: 'HEAD' })).status, 200)
})

test('a timeout that calls next(error) later cuts in, once', async (t) => {
  let hasSettled = false
  const { text, errors } = await mounted(t, (router) => {
    router.use((req, res, next) => {
      setTimeout(() => {
        next(new Error('timed out'))
        return next(new Error('again'))
      }, 5)
      next()
    })
    router.get(async () => {
      await sleep(40)
      return (hasSettled = true)
    })
  })
  t.is(await text('/'), 'timed out')
  await until(() => hasSettled)
  t.is(errors.length, 1)
})
