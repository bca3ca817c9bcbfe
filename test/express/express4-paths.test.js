import { deepStrictEqual, ok, strictEqual } from 'node:assert'
import { runInThisContext } from 'node:vm'
import test from 'ava'
import express4 from 'express4'
import fc from 'fast-check'
import { createRouter } from 'copperhead'
import { Router } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { anyUrl, express4Path, probe, routerOptions } from '../support/express4-paths.js'
import { warningsOf } from '../support/warnings.js'

process.removeAllListeners('warning')

const SETTINGS = { seed: Number(process.env.SEED ?? 4), numRuns: Number(process.env.RUNS ?? 4000) }
const method = fc.constantFrom('get', 'get', 'use')
const urls = fc.array(anyUrl, { minLength: 60, maxLength: 60 })
const handler = (req, res) => {}

test('a random path matches what it does in Express 4, with the same parameters', (t) => {
  let matched = 0
  const member = fc.oneof(
    // docs/express.md says how alternatives in an array differ.
    { weight: 5, arbitrary: express4Path.filter((path) => !path.includes('|')) },
    fc.constantFrom(/^\/a\/(\w)$/, /^\/(?<y>B)$/),
  )
  const paths = fc.oneof(
    { weight: 6, arbitrary: express4Path },
    fc.uniqueArray(member, { minLength: 1, maxLength: 3 }),
    fc.constantFrom(/^\/a/, /\/(b)(1)?/, /^\/(?<y>A)/i, /a$/),
  )
  const property = fc.property(paths, routerOptions, method, urls, (path, options, verb, all) => {
    const [theirs, ours] = [express4.Router, Router4].map((one) => probe(one, options, verb, path))
    for (const url of [...all, '*']) {
      deepStrictEqual(ours(url), theirs(url), url)
      if (theirs(url)) matched++
    }
  })
  fc.assert(property, { ...SETTINGS, includeErrorInReport: true })
  t.true(matched > 10_000)
})

function refusalOf(makeRouter, options, verb, path) {
  try {
    makeRouter(options)[verb](path, handler)
  } catch (error) {
    return error.message
  }
}

/** The old parameters, read from the new ones as the message says. */
function asAdvised(message, params) {
  const read = { ...params }
  const changes = message.matchAll(
    /For req\.params\W+(\w+)\W*, read (.*?req\.params\W+(\w+).*?join\('\/'\))/g,
  )
  for (const [, old, expression, name] of changes) {
    delete read[name]
    read[old] = runInThisContext(`(req) => ${expression}`)({ params })
  }
  return read
}

const withValues = (params) =>
  Object.fromEntries(Object.entries(params).filter(([, value]) => value))

test('the advice for a refused path matches the same URLs, or says that none does', (t) => {
  const counts = { path: 0, RegExp: 0, none: 0, matched: 0 }
  const makers = fc.constantFrom(createRouter, Router)
  function follow(path, makeRouter, options, verb, all) {
    const message = refusalOf(makeRouter, options, verb, path)
    // Without its slash, a path matches nothing in Express 4.
    fc.pre(message !== undefined && /^[/*^(]/.test(path))
    ok(message.includes("'copperhead/express4'"), message)
    if (message.includes('has no spelling here')) return void counts.none++

    const [, source] = /(?:syntax[.,]|not a path:) write (\S+)\. (?:For|Its) req\.params/i.exec(
      message,
    )
    const advised = runInThisContext(source)
    counts[advised instanceof RegExp ? 'RegExp' : 'path']++
    const theirs = probe(express4.Router, options, verb, path)
    const ours = probe(makeRouter, options, verb, advised)
    for (const url of all) {
      const [expected, actual] = [theirs(url), ours(url)]
      strictEqual(Boolean(actual), Boolean(expected), `${url}\n${message}`)
      // A slash or a dot too many may fall to another parameter.
      if (!expected || /\/\/|\.$|\.\/$|[/.]\./.test(url)) continue
      if (url.endsWith('/') && message.includes('may be split another way')) continue
      counts.matched++
      const params = withValues(asAdvised(message, actual.params))
      delete expected.params[/There is no req\.params\[(\d)/.exec(message)?.[1]]
      deepStrictEqual(params, withValues(expected.params), `${url}\n${message}`)
    }
  }
  fc.assert(fc.property(express4Path, makers, routerOptions, method, urls, follow), {
    ...SETTINGS,
    includeErrorInReport: true,
  })
  t.true(counts.path > 500 && counts.RegExp > 500 && counts.matched > 5000)
  t.true(counts.none > 0 && counts.none < SETTINGS.numRuns / 3)
})

for (const [path, advice] of [
  ['/files/*', "Write '/files/{*rest}'. For req.params[0], read (req.params.rest ?? []).join('/')"],
  ['*', "write '/{*rest}'. For req.params[0], read '/' + (req.params.rest ?? []).join('/')"],
  ['/**', "Write '/{*rest}'."],
  ['/*/x/*', "Write '/{*rest}/x/{*rest2}'."],
  ['/:rest/*', "Write '/:rest/{*rest2}'."],
  ['/:file.:ext?', "Write '/:file{.:ext}'. Its req.params stay the same"],
  ['/:path(*)', "Write '/{*path}'. For req.params.path, read"],
  ['/a/:b*', "Write '/a/:b{/*rest}'."],
  ['/ab?cd', "write '/a{b}cd'."],
  ['/:id(\\d+)', String.raw`write /^\/(?<id>\d+)\/?$/i. Its req.params stay the same`],
  ['^/$', String.raw`write /^\/$/i.`],
  ['/:from-:to(\\d+)/:a-:b', 'it has no spelling here that matches the same URLs'],
  ['files/*', "is not a path without its slash: write '/files/{*rest}'."],
]) {
  test(`the advice for ${path}`, (t) => {
    const message = refusalOf(createRouter, {}, 'get', path)
    t.true(message.includes(advice), message)
  })
}

test.serial('a path that looks meant for the other version is warned of', async (t) => {
  const warned = async (makeRouter, path) =>
    (await warningsOf(() => makeRouter().get(path, handler))).join()
  for (const path of ['/img/*png', '^/$', '/a$', '/a|/b', '/ab*cd', '/a{2}']) {
    t.regex(await warned(Router, path), /read in Express 5's syntax.*'copperhead\/express4'/, path)
    t.is(await warned(Router4, path), '', path)
  }
  for (const path of ['/a/*splat', '/a{/:b}', '/{*rest}']) {
    t.regex(await warned(Router4, path), /read in Express 4's syntax.*'copperhead\/express'/, path)
    t.is(await warned(Router, path), '', path)
  }
  t.is(await warned(Router4, '/:id(.*path)'), '')
  for (const path of ['/img/*"png"', '/a\\|b', '/$metadata', '/files/*name', '/api*splat']) {
    t.is(await warned(Router, path), '', path)
  }
})

test("a parameter may follow a group, as in Verdaccio's paths for Express 4.21.1", (t) => {
  for (const path of ['/(@:scope/)?:name/:version?', ['/(@:scope/)?:name/:version?']]) {
    const seen = probe(Router4, {}, 'get', path)
    t.like(seen('/@a/b/1').params, { scope: 'a', name: 'b', version: '1' })
    t.like(seen('/b').params, { scope: undefined, name: 'b', version: undefined })
  }
})

test('a path that Express 4 refuses is a TypeError that names the cause', (t) => {
  t.throws(() => Router4().get('/a(b', handler), {
    instanceOf: TypeError,
    message: /^'\/a\(b' is not a valid path: Unterminated group\. /,
  })
})

test('non-ASCII text matches in every spelling, so a guard covers what a route does', (t) => {
  for (const path of ['/café/*', '/caf%C3%A9/:x(\\w+)', '/café/:x', '/(café|tea)/m[eé]nu']) {
    const seen = probe(Router4, { caseSensitive: true }, 'use', path)
    for (const url of ['/caf%C3%A9/menu', '/caf%c3%a9/menu', '/café/menu'])
      t.truthy(seen(url), path)
    t.falsy(seen('/cafe/menu'))
  }
})
