import { METHODS } from 'node:http'
import { createRequire } from 'node:module'
import test from 'ava'
import * as copperhead from 'copperhead'

// Released programs rely on each name here. Add to these lists; never take from them.
const NAMED = ['HttpError', 'createRouter', 'html', 'problemDetails', 'redirect', 'reply']
const ROUTER = ['attach', 'listen', 'param', 'route', 'routes', 'serializer', 'use']
const VERBS = [...new Set([...METHODS.map((method) => method.toLowerCase()), 'query', 'all'])]
const OPTIONS =
  'caseSensitive, strict, mergeParams, types, rejectMismatches, lenientAccept, formatParam, etag'

test('the exports', (t) => {
  const names = Object.keys(copperhead).filter((name) => name !== '__esModule')
  t.deepEqual(names.sort(), [...NAMED, 'default', 'module.exports'].sort())
})

test('require gives the shared router, with the named exports on it', (t) => {
  const required = createRequire(import.meta.url)('copperhead')
  t.is(required, copperhead.default)
  const exported = { ...copperhead }
  for (const name of NAMED) t.is(required[name], exported[name])
})

test("a router's and a chain's members", (t) => {
  const router = copperhead.createRouter()
  t.deepEqual(Object.keys(router).sort(), [...ROUTER, ...VERBS].sort())
  t.deepEqual(Object.keys(router.route('/')).sort(), ['methods', 'path', ...VERBS].sort())
  t.is(router.length, 3)
})

test('the options', (t) => {
  t.throws(() => copperhead.createRouter({ other: 1 }), { message: new RegExp(`: ${OPTIONS}\\.$`) })
})

test('routers are independent', (t) => {
  copperhead.createRouter().get(() => 1)
  t.deepEqual([copperhead.default.routes(), copperhead.createRouter().routes()], [[], []])
})
