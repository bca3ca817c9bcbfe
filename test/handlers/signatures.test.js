// What a handler takes is read from its source. So these are text, which no formatter tidies.
import { PassThrough } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import express from 'express'
import { createRouter } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, captureLog, serve, until } from '../support/http.js'

/** Runs a generator as the helpers of TypeScript and esbuild do, where it never yields. */
const runAsync = async (self, args, ...rest) => rest.at(-1).apply(self, args).next().value

const compile = (source, scope = {}) => {
  const all = { noop() {}, __awaiter: runAsync, __async: runAsync, ...scope }
  return new Function(...Object.keys(all), `return ${source}`)(...Object.values(all))
}
const secret = () => 'secret'

const GUARDS = [
  '(req, res, next = noop) => check(req, res, next)',
  '(req, res = {}, next = noop) => check(req, res, next)',
  'function (req, res) { check(req, res, arguments.length > 2 ? arguments[2] : noop) }',
  'function (req, res) { check(req, res, arguments[arguments.length - 1]) }',
  'function (req) { check.apply(this, arguments) }',
  'function (req, res) { (() => check(...arguments))() }',
  'function (req, res) { function f() {} check({ function: 1 } && req, res, arguments[2]) }',
  'function (a, b) { return __awaiter(this, arguments, void 0, function* (req, res, next = noop) { check(req, res, next) }) }',
  'function (a, b) { return __async(this, arguments, function* (req, res) { check(...arguments) }) }',
  'function (req, res) { if ((req)) /^https?:\\/\\//.test(req.url); check(req, res, arguments[2]) }',
  'function (req, res) { {} /\\/\\//.test(`${/[/*]/}`); check(req, res, (1) / 1 && arguments[2]) /* */ }',
  '((req, res, next = noop) => check(req, res, next)).bind(null)',
  'new Proxy((req, res, next = noop) => check(req, res, next), {})',
  'Object.defineProperty(function () { check(...arguments) }, "length", { value: 2 })',
]

function check(req, res, next) {
  setTimeout(() => (req.headers.key ? next() : res.writeHead(403).end('refused')), 2)
}

const CHAINS = {
  'all, then get': (chain, guard) => chain.all(guard).get(secret),
  'get, then get': (chain, guard) => chain.get(guard).post(secret).get(secret),
  'get, then all': (chain, guard) => chain.get(guard).all(secret),
  'before a variant': (chain, guard) => chain.get(guard).get('text', secret),
  'typed all, then get': (chain, guard) => chain.all('text', guard).get(secret),
  'two of one type': (chain, guard) => chain.get('text', guard).get('text', secret),
  'typed, then untyped': (chain, guard) => chain.get('text', guard).get(secret),
  'a type in common': (chain, guard) =>
    chain.get(['json', 'text'], guard).get(['text', 'html'], secret),
}

for (const [name, build] of Object.entries(CHAINS)) {
  test(`in a chain (${name}), whatever may get at next is waited for`, async (t) => {
    const { request } = await alone(t, (router) =>
      GUARDS.forEach((source, i) => build(router.route(`/${i}`), compile(source, { check }))),
    )
    for (const [i, source] of GUARDS.entries()) {
      const headers = { accept: 'text/plain' }
      t.is((await request(`/${i}`, { headers })).text, 'refused', source)
      t.is((await request(`/${i}`, { headers: { ...headers, key: 'k' } })).text, 'secret', source)
    }
  })
}

test('outside a chain too, next with a default is declared', async (t) => {
  const guard = compile(GUARDS[0], { check })
  const { text } = await alone(t, (router) => router.all(guard).get(secret))
  t.is(await text('/'), 'refused')
})

test('what cannot get at next falls through in a chain, and so does a wrapped variant', async (t) => {
  const sources = ['(req, res) => {}', '(req, res = {}) => {}', 'function (req) { arguments[1] }']
  const { text } = await alone(t, (router) => {
    for (const [i, source] of sources.entries())
      router.route(`/${i}`).get(compile(source)).get(secret)
    router.route('/variants').get('json', compile('(...args) => {}')).get('text', secret)
  })
  for (const path of ['/0', '/1', '/2', '/variants']) t.is(await text(path), 'secret', path)
})

const TAKE_ONLY_REQ = [
  'function (req) { function sum() { return arguments.length + arguments[1] } return req.url }',
  'function (req) { return { name: "tool", arguments: req.url }.arguments }',
  'function (req) { return { function: { arguments: req.url } }.function?.arguments }',
  'function () { var req = arguments.length > 0 && arguments[0] !== undefined ? arguments[0] : {}; return req.url }',
  'function (_a) { return __awaiter(this, arguments, void 0, function* ({ url }) { return url }) }',
  'function (_a) { return (0, { __awaiter }.__awaiter)(this, arguments, void 0, function* ({ url }) { return url }) }',
  'function (_0) { return __async(this, arguments, function* ({ url }) { return url }) }',
]

test('on the Express router, what can only get at req has its value sent', async (t) => {
  const router = Router()
  for (const [i, source] of TAKE_ONLY_REQ.entries()) router.get(`/${i}`, compile(source))
  const { text } = await serve(t, express().use(router))
  for (const [i, source] of TAKE_ONLY_REQ.entries()) t.is(await text(`/${i}`), `/${i}`, source)
})

test.serial(
  'a handler that a wrapper hides is logged once with the fix, if it hangs',
  async (t) => {
    const logged = captureLog(t)
    const traced =
      (fn) =>
      (...args) =>
        fn(...args)
    // As Babel and SWC write an async function for an older target.
    const compiled = compile('function (_x) { return _ref.apply(this, arguments) }', {
      _ref: async () => 1,
    })

    const inChain = createRouter()
    inChain
      .route('/chain')
      .get(traced(() => {}))
      .get(secret)
    const router = Router()
      .get(
        '/traced',
        traced(() => ({ id: 1 })),
      )
      .get('/compiled', compiled)
      .get('/fixed', (req) => compiled(req))
      .get(
        '/answers',
        traced((req, res) => setTimeout(() => res.end('late'), 20) && 'accident'),
      )
      .use(inChain)
    const { get, text, url } = await serve(t, express().use(router))
    t.deepEqual([await text('/fixed'), await text('/answers')], ['1', 'late'])
    for (const path of ['/traced', '/traced', '/chain']) get(path).catch(() => {})
    // Also for a client that gives up first.
    await fetch(`${url}/compiled`, { signal: AbortSignal.timeout(500) }).catch(() => {})

    await until(() => logged.length >= 3)
    await sleep(200)
    t.is(logged.sort().length, 3)
    t.regex(
      logged[0],
      /handler of GET \/chain may call next.*If it takes only req.*\(req\) => handler\(req\)/,
    )
    t.regex(
      logged[1],
      /handler of GET \/compiled returned 1, which was ignored.*\(req\) => handler/,
    )
    t.regex(logged[2], /handler of GET \/traced returned \[Object\].*reply\(value\)/)
  },
)

test.serial(
  'a slow request is not logged for a by-product or a pipe, and none twice',
  async (t) => {
    const logged = captureLog(t)
    const waiting = []
    const feed = new PassThrough()
    const inChain = createRouter()
    inChain
      .route('/piped')
      .get((...[, res]) => void feed.pipe(res))
      .all(secret)
    const router = Router()
      .param('id', (req, res) => waiting.push(res))
      .get('/param/:id', secret)
      .get('/req', (req, res) => waiting.push(res) && req.resume())
      .get('/null', (...[, res]) => waiting.push(res) && null)
      .use(inChain)
    const { get } = await serve(t, express().use(router))
    const answers = ['/piped', '/req', '/param/1', '/param/2', '/null'].map((path) => get(path))
    await until(() => logged.length >= 2)
    await sleep(500)
    for (const stream of [feed, ...waiting]) stream.end()
    await Promise.all(answers)
    t.deepEqual(logged.map((line) => /^The (.*?) (?:returned|may)/.exec(line)[1]).sort(), [
      'callback of :id',
      'handler of GET /null',
    ])
  },
)

test('each call of a long chain is looked at a fixed number of times', async (t) => {
  async function looksFor(length) {
    let looks = 0
    const handler = Object.defineProperty((req, res, next) => next(), 'length', {
      get() {
        looks++
        return 3
      },
    })
    const { text } = await alone(t, (router) => {
      const chain = router.route('/')
      for (let i = 0; i < length; i++) chain[['all', 'get', 'post'][i % 3]](handler)
      chain.get(secret)
    })
    t.is(await text('/'), 'secret')
    return looks
  }
  t.is(await looksFor(6000), 1000 * (await looksFor(6)))
})
