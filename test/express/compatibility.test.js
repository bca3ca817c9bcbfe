import test from 'ava'
import express from 'express'
import express4 from 'express4'
import fc from 'fast-check'
import asyncHandler from 'express-async-handler'
import { createRouter } from 'copperhead'
import { Router } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { anyUrl, express4Path } from '../support/express4-paths.js'
import { serve } from '../support/http.js'

// Random programs have middleware that takes no `next`, and each would be warned of.
process.removeAllListeners('warning')

const pick = (...list) => fc.constantFrom(...list)
const some = (item, maxLength) => fc.array(item, { minLength: 1, maxLength })

const URLS = [
  '/',
  '/a',
  '/a/',
  '/A',
  '/b',
  '/a/b',
  '/a/b/',
  '/a/1',
  '/b/2/c',
  '/1/a',
  '/a/a/b',
  '//',
  '/a//b',
  '/a?x=1',
  '/a/%20',
  '/a/%E0',
  '/1.x',
]
const METHODS = ['GET', 'GET', 'GET', 'POST', 'OPTIONS', 'HEAD']

const routePath = pick(
  '',
  '/',
  '/a',
  '/a/',
  '/A',
  '/b',
  '/a/b',
  '/:x',
  '/a/:x',
  '/:x/:y',
  '/a{/:y}',
  '/*rest',
  '/{*rest}',
  '/:x.:y',
  /^\/(\w)\/(\w)/,
  /^\/(?<x>\w)$/,
  ['/b', '/a/:x'],
)
const mountPath = pick(
  '',
  '/',
  '/',
  '/a',
  '/a/',
  '/b',
  '/:x',
  '/a/:y',
  '{/a}',
  /^\/(\w)(?=\/|$)/,
  /^\/1/,
  ['/b', '/a'],
)

/** What differs between the programs for the two versions. */
const EXPRESS_5 = {
  express,
  routePath,
  mountPath,
  url: pick(...URLS, 'http://h/a/b'),
  rewrite: 'url',
  rejections: [['reject'], ['reject nothing']],
}
const EXPRESS_4 = {
  express: express4,
  routePath: fc.oneof(
    express4Path,
    pick('', '/', '/a', '/a/', '/a/b', '/:x', '/a/:y?', '/:x/*', '*', '*/*', '/:x.:y?'),
    pick(/^\/(\w)\/(\w)/, /^\/(?<x>\w)$/, ['/b', '/a/:x'], ['/:y', '/:x/:y', /^\/(A)/]),
  ),
  mountPath: fc.oneof(
    // An alternative may match part of a segment.
    express4Path.filter((path) => !/\|(?!\w\))/.test(path)),
    pick('', '/', '/', '/a', '/a/', '/b', '/:x', '/a/:y?', '/a*', '*'),
    pick(/^\/(\w)(?=\/|$)/, /^\/1/, ['/b', '/a'], ['/b/:x', '/a']),
  ),
  url: fc.oneof({ weight: 3, arbitrary: EXPRESS_5.url }, anyUrl),
  // At the root of a mount, Express 4 loses the new URL's first slash.
  rewrite: 'url below the root',
  // Express 4 leaves a rejected promise unhandled.
  rejections: [],
  hasOlderForms: true,
}

const actionFor = ({ rejections, rewrite }) =>
  fc.oneof(
    { weight: 8, arbitrary: pick(['next'], ['later']) },
    {
      weight: 5,
      arbitrary: pick(['send'], ['route'], ['router'], ['error'], ['throw'], ...rejections, [
        'change',
      ]),
    },
    { weight: 2, arbitrary: fc.tuple(pick(rewrite), pick(...URLS)) },
    { weight: 1, arbitrary: fc.tuple(pick('method'), pick('GET', 'POST', 'post')) },
  )

/** Middleware saves its `next`, and a later function goes on by that one. */
const withSavedNext = pick(
  ['save'],
  ['save'],
  ['error'],
  ['saved'],
  ['saved error'],
  ['saved error later'],
)

const SAVING = { kind: 'use', path: '/', fns: [{ action: ['save'], style: 'plain', accident: 0 }] }

/** Ways to write a function whose body is `run(req, res, next)`. */
const STYLES = {
  plain: (run) => (req, res, next) => run(req, res, next),
  'two parameters': (run) => (req, res) => run(req, res),
  'two parameters, later': (run) => (req, res) => void setImmediate(() => run(req, res)),
  'in a promise chain': (run) => (req, res) => void Promise.resolve().then(() => run(req, res)),
  'with a default':
    (run) =>
    (req, res = {}, next) =>
      run(req, res, next),
  wrapped: (run) => asyncHandler(async (req, res, next) => run(req, res, next)),
  'by arguments': (run) =>
    function () {
      return run(...arguments)
    },
  bound: (run) => ((req, res, next) => run(req, res, next)).bind(null),
}

/** What an arrow function may return without meaning to. */
const ACCIDENTS = [
  undefined,
  undefined,
  null,
  0,
  'text',
  { session: 'secret' },
  new Error('kept'),
  Promise.resolve('later'),
  () => {},
]

const fnFor = (version) =>
  fc.record({
    action: version.savesNext ? fc.oneof(actionFor(version), withSavedNext) : actionFor(version),
    catches: pick(false, false, false, true),
    style: pick(...Object.keys(STYLES)),
    accident: fc.nat(ACCIDENTS.length - 1),
  })
const verb = pick('get', 'get', 'post', 'all', 'options', 'head')

function programFor(version) {
  const { routePath, mountPath, hasOlderForms } = version
  const fn = fnFor(version)
  const handlers = (maxLength) => fc.array(fn, { minLength: hasOlderForms ? 0 : 1, maxLength })
  return fc.letrec((tie) => ({
    program: fc.record({
      options: fc.record({
        caseSensitive: fc.boolean(),
        strict: fc.boolean(),
        mergeParams: fc.boolean(),
      }),
      // Only a Copperhead router can tell that its running function has called a saved `next`.
      staysExpress: pick(false, false, false, !version.savesNext),
      statements: fc
        .array(tie('statement'), { minLength: 2, maxLength: 7 })
        .map((list) => (version.savesNext ? [SAVING, ...list] : list)),
    }),
    statement: fc.oneof(
      { maxDepth: 2 },
      fc.record({ kind: pick('route'), verb, path: routePath, fns: handlers(3) }),
      fc.record({ kind: pick('use'), path: mountPath, fns: some(fn, 2) }),
      fc.record({
        kind: pick('chain'),
        path: routePath,
        calls: some(fc.record({ verb, fns: handlers(2) }), 3),
      }),
      // No rewrites here: docs/express.md says how they differ in a parameter callback.
      fc.record({
        kind: pick('param'),
        name: pick('x', 'y', '0', ...(hasOlderForms ? [':x', 0] : [])),
        action: actionFor(version).filter((parts) => parts.length === 1),
      }),
      fc.record({ kind: pick('mount'), path: mountPath, program: tie('program') }),
    ),
  })).program
}

function act([what, argument], id, req, res, next, { catches, isMounted } = {}) {
  if (what === 'save' && isMounted)
    req.saved = { next, scope: req.baseUrl ? id.replace(/\d+$/, '') : '' }
  // Differences that are meant: Express would go back into a router that was left early, or bring back its `baseUrl`.
  if (what === 'router' || !id.startsWith(req.saved?.scope)) req.saved = undefined
  if (what.startsWith('saved') && req.saved) {
    const { next: savedNext } = req.saved
    req.saved = undefined
    req.log.push(JSON.stringify([id, what, '']))
    if (what === 'saved') return savedNext()
    const error = new Error(`passed by ${id}, to a saved next`)
    const isLater = what === 'saved error later' && catches
    return isLater ? void setImmediate(savedNext, error) : savedNext(error)
  }
  if (what === 'send') return void res.end(`sent by ${id}`)
  if (what === 'later') return void setImmediate(next)
  if (what === 'route' || what === 'router') return next(what)
  if (what === 'error') return next(new Error(`passed by ${id}`))
  if (what === 'throw') throw new Error(`thrown by ${id}`)
  if (what === 'reject') return Promise.reject(new Error(`rejected by ${id}`))
  if (what === 'reject nothing') return Promise.reject()
  if (what === 'change') req.params.x = `changed by ${id}`
  if (what === 'url' || what === 'method') req[what] = argument
  if (what === 'url below the root' && (!req.baseUrl || /^\/[^.?]/.test(req.url)))
    req.url = argument
  next()
}

const describe = (error) => error && [error.name, error.status, error.message]

function note(id, req, detail) {
  const { url, baseUrl, originalUrl, method } = req
  // As entries, so that a key without a value shows.
  const params = req.params && Object.entries(req.params)
  req.log.push(JSON.stringify([id, method, url, baseUrl, originalUrl, params, detail]))
}

function build({ options, staysExpress, statements }, makers, prefix, inAnyStyle) {
  const router = makers[staysExpress && prefix ? 'theirs' : 'own'](options)
  let count = 0
  const make = ({ action, catches, style, accident }, isMounted) => {
    const id = `${prefix}${count++}`
    const run = (req, res, next, detail = String(req.route?.path)) => {
      note(id, req, detail)
      // Without `next`, all that a function can do is answer.
      return (
        act(next ? action : ['send'], id, req, res, next, { catches, isMounted }) ??
        (inAnyStyle ? ACCIDENTS[accident] : undefined)
      )
    }
    if (catches) return (error, req, res, next) => run(req, res, next, describe(error))
    return STYLES[inAnyStyle ? style : 'plain'](run)
  }
  for (const { kind, path, ...rest } of statements) {
    if (kind === 'route')
      router[rest.verb](
        path,
        rest.fns.map((fn) => make(fn)),
      )
    if (kind === 'use') router.use(path, ...rest.fns.map((fn) => make(fn, true)))
    if (kind === 'mount')
      router.use(path, build(rest.program, makers, `${prefix}${count++}.`, inAnyStyle))
    if (kind === 'chain') {
      rest.calls.reduce(
        (chain, call) => chain[call.verb](...call.fns.map((fn) => make(fn))),
        router.route(path),
      )
    }
    if (kind === 'param') {
      const id = `${prefix}${count++}`
      router.param(rest.name, (req, res, next, value, name) => {
        note(id, req, [value, String(name)])
        return act(rest.action, id, req, res, next)
      })
    }
  }
  return router
}

async function compare(t, version, makeRouter, inAnyStyle) {
  const { express: host } = version
  let router
  let log
  const app = host()
    .use((req, res, next) => {
      req.log = log = []
      return router(req, res, next)
    })
    .use((req, res) => {
      note('end', req)
      return res.status(404).end()
    })
    .use((error, req, res, next) => {
      note('failed', req, describe(error))
      return res.status(500).end()
    })
  const { request } = await serve(t, app)
  let [calls, savedCalls] = [0, 0]

  async function run(chosen, [method, url]) {
    router = chosen
    const { status, text, type, headers } = await request(url, { method })
    calls += log.length
    savedCalls += log.filter((line) => line.includes('"saved')).length
    // For HEAD, Express also sets `req.route` to routes that it then doesn't run.
    const seen = method === 'HEAD' ? log.map((line) => JSON.parse(line).slice(0, -1)) : log
    return JSON.stringify({ seen, status, text, allow: headers.allow, type }, undefined, 1)
  }

  const requests = fc.array(fc.tuple(pick(...METHODS), version.url), {
    minLength: 6,
    maxLength: 10,
  })
  const property = fc.asyncProperty(programFor(version), requests, async (program, requests) => {
    const source = fc.stringify(program)
    const theirs = build(program, { own: host.Router, theirs: host.Router }, '', inAnyStyle)
    const ours = build(program, { own: makeRouter, theirs: host.Router }, '', inAnyStyle)
    for (const one of requests) {
      // Differences that are meant, and listed in docs/express.md.
      if (one[0] === 'HEAD' && /"param"|"method"/.test(source)) continue
      if (one[1].startsWith('http') && /"url|"mount"/.test(source)) continue
      if (source.includes('"fns":[]') && (source + one[1]).includes('%')) continue
      const [expected, actual] = [await run(theirs, one), await run(ours, one)]
      if (actual !== expected)
        throw new Error(`${one}\nExpress: ${expected}\nCopperhead: ${actual}`)
    }
  })
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 3),
    numRuns: Number(process.env.RUNS ?? 1000),
    includeErrorInReport: true,
  })
  t.true(calls > 10_000)
  t.true(!version.savesNext || savedCalls > 500, `${savedCalls}`)
}

test(
  'random Express programs run the same on createRouter',
  compare,
  EXPRESS_5,
  createRouter,
  false,
)
test('in any style, they run the same on the Express router', compare, EXPRESS_5, Router, true)
test('and those of Express 4 run the same on its router', compare, EXPRESS_4, Router4, true)

for (const [name, version, makeRouter] of [
  ['createRouter', EXPRESS_5, createRouter],
  ['the Express router', EXPRESS_5, Router],
  ["Express 4's", EXPRESS_4, Router4],
]) {
  test(
    `programs that save a next and call it later run the same on ${name}`,
    compare,
    { ...version, savesNext: true },
    makeRouter,
    makeRouter !== createRouter,
  )
}
