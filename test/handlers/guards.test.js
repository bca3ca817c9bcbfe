import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import vm from 'node:vm'
import test from 'ava'
import express from 'express'
import { z } from 'zod'
import { createRouter, file, guard, html, HttpError, redirect, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, captureLog, fail, HOSTS, mounted, serve } from '../support/http.js'
import { startNode } from '../support/process.js'

const IN = 'in'

/** What a guard does, and the answer with a name, with a name and `optional`, and without a name. */
const RESULTS = [
  [() => true, IN, IN, IN],
  [() => ({ error: 'denied' }), IN, IN, 500],
  [() => 'route', IN, IN, 500],
  [() => 'true', IN, IN, 500],
  [() => 1, IN, IN, 500],
  [() => 0, IN, IN, 500],
  [() => [], IN, IN, 500],
  [() => () => true, IN, IN, 500],
  [() => Object(true), IN, IN, 500],
  [() => false, 403, IN, 403],
  [() => null, 403, IN, 403],
  [() => {}, 403, IN, 403],
  [() => '', 403, IN, 403],
  [() => NaN, 403, IN, 403],
  [() => new HttpError(401), 401, 401, 401],
  [() => new Error('No'), 500, 500, 500],
  [() => vm.runInNewContext('new Error("No")'), 500, 500, 500],
  [() => Object.assign(new Error('No'), { status: 429 }), 429, 429, 429],
  [() => redirect('/login'), 302, 302, 302],
  [() => reply({ no: true }, { status: 402 }), 402, 402, 402],
  [() => reply(null), 204, 204, 204],
  [() => html`<p>Sign in`, 200, 200, 200],
  [() => file('no/such/page.html'), 404, 404, 404],
  [() => new Response('No', { status: 401 }), 500, 500, 500],
  [() => reply(new Response('No', { status: 401 })), 401, 401, 401],
  [() => fail(new HttpError(401)), 401, 401, 401],
  [() => fail(redirect('/login')), 302, 302, 302],
  ...[undefined, null, false, 0, '', true, 'route', 'router', {}].map((thrown) => [
    () => fail(thrown),
    500,
    500,
    500,
  ]),
  [() => new Proxy({}, { has: () => fail('route') }), 500, 500, 500],
  [() => new Proxy({}, { get: () => fail(undefined) }), 500, 500, 500],
]

const secret = () => IN
const PLACES = {
  'before a handler': (router, check) => router.get('/', check, secret).get('/', secret),
  'in a group': (router, check) => router.with(check).get('/', secret),
  'under use': (router, check) => router.use(check).get('/', secret),
  'under a typed use': (router, check) => router.use('text', check).get('/', secret),
  'in a chain': (router, check) => router.route('/').all(check).get(secret),
  'as a route of its own': (router, check) => router.get('/', check).get('/', 'text', secret),
  'as all': (router, check) => router.all('/{*rest}', check).get('/', 'text', secret),
  'among variants': (router, check) =>
    router.get('/', 'html', secret).get('/', check, { json: secret, text: secret }),
}

for (const [kind, makeRouter] of Object.entries({ createRouter, Router })) {
  for (const [place, build] of Object.entries(PLACES)) {
    test.serial(`${kind}: ${place}, only the results that should let a request in`, async (t) => {
      captureLog(t)
      const app = createRouter()
      const { get } = await serve(
        t,
        express().use((req, res) => app(req, res)),
      )
      let count = 0
      for (const [result, ...answers] of RESULTS) {
        for (const fn of [result, async () => result()]) {
          const checks = [guard('user', fn), guard('user', fn, { optional: true }), guard(fn)]
          for (const [i, check] of checks.entries()) {
            const router = makeRouter()
            build(router, check)
            app.use(`/${++count}`, router)
            const { status, text } = await get(`/${count}`, 'text/plain')
            t.is(text === IN ? IN : status, answers[i], `${result}, case ${i}`)
          }
        }
      }
    })
  }
}

for (const [name, host] of Object.entries(HOSTS)) {
  test.serial(`a guard works in ${name} itself, with no router`, async (t) => {
    const app = host()
    for (const [i, [result]] of RESULTS.entries()) {
      app.use(`/${i}/now`, guard('user', result))
      app.use(
        `/${i}/later`,
        guard(async () => result()),
      )
    }
    app.use((req, res) => res.end(IN))
    app.use((error, req, res, next) => res.writeHead(error.status ?? 500).end())
    const { get } = await serve(t, app)
    for (const [i, [result, named, , unnamed]] of RESULTS.entries()) {
      const answers = [await get(`/${i}/now`), await get(`/${i}/later`)]
      t.deepEqual(
        answers.map(({ status, text }) => (text === IN ? IN : status)),
        [named, unnamed],
        String(result),
      )
    }
  })
}

test('what a guard finds is on req, for later guards and the handler', async (t) => {
  // A query builder runs at each `then`.
  let runs = 0
  // oxlint-disable-next-line unicorn/no-thenable
  const query = { then: (resolve) => resolve({ name: `user ${++runs}` }) }
  const { text } = await mounted(
    t,
    (router) =>
      router.get(
        '/:id',
        { params: z.object({ id: z.int() }) },
        guard('user', () => query),
        guard('book', (req) => [req.user.name, req.params.id]),
        // Express has a getter of this name.
        guard('host', () => 'mine'),
        guard('stale', () => 1),
        guard('stale', () => null, { optional: true }),
        (req) => [req.book, req.host, typeof req.stale],
      ),
    {},
    express,
  )
  t.is(await text('/7'), '[["user 1",7],"mine","undefined"]')
})

test('a guard refuses before the body is read, and its own answer is negotiated', async (t) => {
  const { request, get } = await alone(t, (router) => {
    router.post(
      { body: z.object({ a: z.int() }) },
      guard(() => false),
      secret,
    )
    router.get(
      'csv',
      guard(() => reply([{ no: 1 }], { status: 403 })),
      secret,
    )
  })
  t.is((await request('/', { method: 'POST', body: '{' })).status, 403)
  t.like(await get('/'), { status: 403, text: 'no\r\n1\r\n' })
})

test('a guard that has answered through req.res lets nothing in', async (t) => {
  let ran = 0
  const { get, errors } = await mounted(
    t,
    (router) => {
      router.get(
        '/a',
        guard('user', (req) => req.res.status(401).json({})),
        () => ++ran,
      )
      router.get(
        '/b',
        guard((req) => Boolean(req.res.sendStatus(401))),
        () => ++ran,
      )
    },
    {},
    express,
  )
  t.deepEqual([(await get('/a')).status, (await get('/b')).status, ran, errors], [401, 401, 0, []])
})

test("a route's error handler that calls next leads to no handler whose guard has not passed", async (t) => {
  let runs = 0
  const check = guard('user', (req) => ++runs && req.headers['x-user'])
  const flaky = (req, res, next) => next(req.headers['x-fail'])
  const recover = (error, req, res, next) => next()
  const { request } = await alone(t, (router) => router.get(flaky, check, recover, secret))
  const statusOf = async (headers) => (await request('/', { headers })).status
  t.deepEqual([await statusOf({ 'x-user': 'a' }), runs], [200, 1])
  t.is(await statusOf({}), 403)
  t.is(await statusOf({ 'x-fail': '1' }), 403)
  t.is(await statusOf({ 'x-fail': '1', 'x-user': 'a' }), 200)
})

test('a result that is neither yes nor no names the route and the fix', async (t) => {
  const { get, errors } = await mounted(t, (router) =>
    router.get(
      '/books/:id',
      guard(() => ({ error: 'denied' })),
      secret,
    ),
  )
  await get('/books/1')
  t.regex(errors[0].message, /GET \/books\/:id gave \[Object\].*guard\('user', fn\)/)
})

test('mistakes in making one', (t) => {
  const owned = 'url method headers socket params query body route signal on __proto__ stream res'
  for (const name of [...owned.split(' '), '']) {
    t.throws(() => guard(name, secret), {
      instanceOf: TypeError,
      message: /can't be a guard's name/,
    })
  }
  t.throws(() => guard('user'), { message: /is not a function/ })
  t.throws(() => guard((req, res, next) => next()), { message: /takes only req/ })
  t.throws(() => guard(secret, { optional: true }), { message: /for a guard with a name/ })
  t.throws(() => guard('user', secret, { optional: 'no' }), { message: /true or false/ })
  t.throws(() => guard('user', secret, true), { message: /is not options/ })
  t.throws(() => guard('user', secret, { optinal: true }), {
    message: /'optinal' is not an option/,
  })
  t.throws(() => guard(secret, { openapi: 'token' }), { message: /doesn't describe a route/ })
})

test.serial(
  "middleware that can't call next gets one warning, which points to guard",
  async (t) => {
    captureLog(t)
    const warnings = []
    const note = (warning) => warnings.push(warning)
    process.on('warning', note)
    t.teardown(() => process.off('warning', note))
    async function signedIn(req) {
      if (!req.user) throw new HttpError(401)
    }
    const hidden = (...args) => args[2]()
    createRouter()
      .use(() => redirect('/'))
      .get(
        '/fine',
        guard(secret),
        hidden,
        (req, res, next = fail) => next(),
        createRouter(),
        secret,
      )
      .with(signedIn)
      .get('/a', secret)
      .get('/b', secret)
    await once(process, 'warning')
    await new Promise(setImmediate)
    t.deepEqual(
      warnings.map(({ code }) => code),
      ['COPPERHEAD_NO_NEXT'],
    )
    t.regex(warnings[0].message, /signedIn of GET \/a doesn't take next.*guard\(/)
  },
)

test("a guard's verdict comes before a query error, and no guard sees an invalid query", async (t) => {
  const query = z.object({ n: z.int() })
  const seen = []
  const signedIn = guard('user', async (req) => req.headers.key ?? new HttpError(401))
  const READERS = {
    now: (req) => seen.push(req.query) > 0,
    later: async (req) => sleep(1).then(() => seen.push(req.query) > 0),
    caught(req) {
      try {
        return seen.push(req.query) > 0
      } catch {
        return false
      }
    },
    helper: (req) => ((given) => seen.push({ ...given.query }) > 0)(req),
    // Nothing catches what this throws.
    callback: (req) =>
      new Promise((resolve) => setImmediate(() => resolve(seen.push(req.query) > 0))),
  }
  const noting = (req, res, next) => next(void seen.push('middleware'))
  const recover = (error, req, res, next) => next(void req.query)
  for (const host of Object.values(HOSTS)) {
    const { request } = await mounted(
      t,
      (router) => {
        router.get('/plain', { query }, signedIn, noting, secret)
        router.get('/unchecked', { query: true }, signedIn, secret)
        router.get('/recovering', { query }, signedIn, recover, secret)
        for (const [name, fn] of Object.entries(READERS))
          router.get(`/${name}`, { query }, signedIn, guard(fn), secret)
      },
      {},
      host,
    )
    const statusesOf = async (path) => [
      (await request(path)).status,
      (await request(path, { headers: { key: 'a' } })).status,
    ]
    t.deepEqual(await statusesOf('/unchecked?n=%FF'), [401, 400])
    for (const name of ['plain', 'recovering', ...Object.keys(READERS)]) {
      t.deepEqual(await statusesOf(`/${name}?n=x`), [401, 400], name)
      t.deepEqual(seen, [], name)
      t.deepEqual(await statusesOf(`/${name}?n=1`), [401, 200], name)
      seen.length = 0
    }
  }
})

test('a helper that a guard does not await may read an invalid query', async (t) => {
  const source = `
    import { z } from 'zod'
    import router, { guard } from 'copperhead'
    import { toFetch } from 'copperhead/fetch'
    await import('node:domain')
    process.on('unhandledRejection', () => process.exit(1))
    const now = async (req) => {
      try {
        return req.query.n
      } catch (cause) {
        await new Promise(setImmediate)
        throw new Error('The audit failed', { cause })
      }
    }
    const later = async (req) => (await new Promise(setImmediate)) ?? req.query.n
    const auditing = (audit) => guard((req) => void audit(req) ?? true)
    const query = z.object({ n: z.int() })
    router.get('/now', { query }, auditing(now), () => 1).get('/later', { query }, auditing(later), () => 1)
    const statusOf = async (path) => (await toFetch(router)(path + '?n=x')).status
    console.log(await statusOf('/now'), await statusOf('/later'), await statusOf('/now'))`
  t.is(
    await startNode(t, ['--input-type=module', '-e', source], { FORCE_COLOR: '0' }),
    '400 400 400\n',
  )
})

test('any other uncaught error still reaches the process', async (t) => {
  const source = `
    import { z } from 'zod'
    import router, { guard } from 'copperhead'
    import { toFetch } from 'copperhead/fetch'
    process.on('uncaughtException', (error) => console.log(error.message))
    const reading = guard((req) => setImmediate(() => JSON.parse(null).a) && req.query.n > 0)
    router.get('/', { query: z.object({ n: z.int() }) }, reading, () => 1)
    await toFetch(router)('/?n=x')`
  t.regex(
    await startNode(t, ['--input-type=module', '-e', source]),
    /^Cannot read properties of null/,
  )
})
