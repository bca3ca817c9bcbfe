import { readFileSync } from 'node:fs'
import { METHODS } from 'node:http'
import { createRequire } from 'node:module'
import test from 'ava'
import * as copperhead from 'copperhead'
import * as forExpress from 'copperhead/express'
import * as forExpress4 from 'copperhead/express4'
import * as forFetch from 'copperhead/fetch'
import * as forOpenApi from 'copperhead/openapi'

// Released programs rely on each name here. Add to these lists; never take from them.
const NAMED = [
  'HttpError',
  'createRouter',
  'html',
  'problemDetails',
  'redirect',
  'reply',
  'checkPreconditions',
  'download',
  'event',
  'file',
  'guard',
  'link',
]
const ROUTER = [
  'attach',
  'listen',
  'param',
  'parser',
  'route',
  'routes',
  'serializer',
  'use',
  'with',
]
const VERBS = [...new Set([...METHODS.map((method) => method.toLowerCase()), 'query', 'all'])]
const OPTIONS =
  'caseSensitive, strict, mergeParams, types, rejectMismatches, lenientAccept, formatParam, etag, bodyLimit, csv, languages, heartbeat, debug, errors'

test('the exports', (t) => {
  const names = Object.keys(copperhead).filter((name) => name !== '__esModule')
  t.deepEqual(names.sort(), [...NAMED, 'default', 'module.exports'].sort())
})

test('require gives the shared router, with the named exports on it', (t) => {
  const required = createRequire(import.meta.url)('copperhead')
  t.is(required, copperhead.default)
  const exported = { ...copperhead }
  for (const name of NAMED) if (name !== 'link') t.is(required[name], exported[name])
})

test("a router's and a chain's members", (t) => {
  const router = copperhead.createRouter()
  t.deepEqual(Object.keys(router).sort(), [...ROUTER, ...VERBS].sort())
  t.deepEqual(Object.keys(router.route('/')).sort(), ['methods', 'path', ...VERBS].sort())
  t.deepEqual(Object.keys(router.with()).sort(), ['route', 'with', ...VERBS].sort())
  t.is(router.length, 3)
  t.is(copperhead.createRouter({ errors: true }).length, 3)
})

test('the entry for Express', (t) => {
  t.deepEqual(Object.keys(forExpress), ['Router'])
  t.deepEqual(
    Object.keys(forExpress.Router()).sort(),
    [...ROUTER, ...VERBS, 'handle', 'listRoutes', 'stack'].sort(),
  )
  t.is(createRequire(import.meta.url)('copperhead/express').Router, forExpress.Router)
})

test('the entry for Express 4', (t) => {
  t.deepEqual(Object.keys(forExpress4), ['Router'])
  t.deepEqual(Object.keys(forExpress4.Router()), Object.keys(forExpress.Router()))
  t.is(createRequire(import.meta.url)('copperhead/express4').Router, forExpress4.Router)
})

test('the entry for fetch', (t) => {
  t.deepEqual(Object.keys(forFetch), ['toFetch'])
})

test('the entry for OpenAPI', (t) => {
  t.deepEqual(Object.keys(forOpenApi), ['docs', 'openapi'])
})

test("a route's options", (t) => {
  const message =
    /: type, consumes, params, query, body, bodyLimit, csv, languages, heartbeat, openapi, returns, status, form\.$/
  t.throws(() => copperhead.createRouter().get({ other: 1 }, () => 1), { message })
})

test('require has a name for each exported type', (t) => {
  const read = (file) => readFileSync(new URL(`../../${file}`, import.meta.url), 'utf8')
  const lists = [...read('src/index.ts').matchAll(/export type \{(.*?)\}/gs)]
  const exported = lists.flatMap(([, names]) => names.match(/\w+/g))
  const required = read('build/require.d.ts').match(/(?<=^ +type )\w+/gm)
  t.deepEqual(required, [...exported, 'HttpError'].sort())
})

test('the options', (t) => {
  t.throws(() => copperhead.createRouter({ other: 1 }), { message: new RegExp(`: ${OPTIONS}\\.$`) })
})

test('routers are independent', (t) => {
  copperhead.createRouter().get(() => 1)
  t.deepEqual([copperhead.default.routes(), copperhead.createRouter().routes()], [[], []])
})
