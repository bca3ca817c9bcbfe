import http from 'node:http'
import test from 'ava'
import express from 'express'
import fc from 'fast-check'
import { match } from 'path-to-regexp'
import { createRouter } from 'copperhead'
import { fail, head, HOSTS, mounted, serve } from '../support/http.js'

const echo = (req) => req.params
const joined = (parts, maxLength) =>
  fc.array(fc.constantFrom(...parts), { maxLength }).map((chosen) => chosen.join(''))

test('the index finds what a scan with path-to-regexp finds', async (t) => {
  const pieces = [
    '/a',
    '/a',
    '/b',
    '/A',
    '/',
    '/:x',
    '/:y',
    '/*w',
    '{/:o}',
    '{/a}',
    '{.:e}',
    '-:z',
    'b',
    '{/}',
    '{*r}',
  ]
  const pattern = joined(pieces, 4).filter((text) => {
    try {
      return /^[/{]/.test(text) && Boolean(match(text))
    } catch {
      return false
    }
  })
  const route = fc.record({
    paths: fc.array(pattern, { minLength: 1, maxLength: 2 }),
    prefix: fc.boolean(),
  })
  const path = joined(['/a', '/a', '/b', '/A', '/', '/ab', '.b', '-a', '/%61', '/a%2Fb'], 4).filter(
    (text) => text.startsWith('/'),
  )
  let router
  const { text } = await serve(t, (req, res) => {
    req.seen = []
    router(req, res, () => res.end(JSON.stringify(req.seen)))
  })
  let matched = 0

  const property = fc.asyncProperty(
    fc.array(route, { maxLength: 20, size: 'max' }),
    fc.array(path, { minLength: 8, maxLength: 8 }),
    fc.record({ caseSensitive: fc.boolean(), strict: fc.boolean() }),
    async (routes, paths, settings) => {
      router = createRouter(settings)
      const scanners = routes.map(({ paths, prefix }, i) => {
        router[prefix ? 'use' : 'get'](paths, (req, res, next) => {
          req.seen.push([i, req.baseUrl, req.params])
          next()
        })
        const strict = settings.strict && !prefix
        const options = { sensitive: settings.caseSensitive, trailing: !strict, end: !prefix }
        return paths.map((text) =>
          match(strict || text === '/' ? text : text.replace(/\/+$/, ''), options),
        )
      })
      for (const path of paths) {
        const scanned = scanners.flatMap((matchers, i) => {
          const found = matchers.map((matcher) => matcher(path)).find(Boolean)
          return found
            ? [[i, routes[i].prefix ? found.path.replace(/\/$/, '') : '', found.params]]
            : []
        })
        if ((await text(path)) !== JSON.stringify(scanned)) return false
        matched += scanned.length
      }
    },
  )
  await fc.assert(property, { seed: 1, numRuns: 2000 })
  t.true(matched > 10_000)
})

test("a mounted router's fixed paths see what is added later, on either side", async (t) => {
  const shop = createRouter().get('/cart', () => null)
  const { text, router } = await mounted(t, (router) => router.use(['/shop', '/store'], shop))
  t.is(await text('/shop/cart'), 'next')
  router.get('/:place/cart', (req) => req.params.place)
  t.is(await text('/shop/cart'), 'shop')
  shop.get('/:thing', (req) => `${req.baseUrl} ${req.params.thing}`)
  t.is(await text('/shop/cart'), '/shop cart')
  t.is(await text('/store/cart'), '/store cart')
})

test('a router can be mounted inside itself many times', async (t) => {
  const { text } = await mounted(t, (router) => {
    router.get('/about', (req) => `about${req.baseUrl}`)
    for (let i = 0; i < 100; i++) router.use(`/site${i}`, router)
  })
  t.is(await text('/about'), 'about')
  t.is(await text('/site1/site0/about'), 'about/site1/site0')
  t.is(await text('/site99/about'), 'about/site99')
})

test('a parameter is decoded once, after matching', async (t) => {
  const { text, get, errors } = await mounted(t, (router) => {
    router.get('/one/:a', echo).get('/rest/*a', echo).get('/abc', echo)
  })
  t.is(await text('/one/a%2Fb'), '{"a":"a/b"}')
  t.is(await text('/one/a%252Fb?x=/'), '{"a":"a%2Fb"}')
  t.is(await text('/rest/a%2Fb/../c;d\\e'), '{"a":["a/b","..","c;d\\\\e"]}')
  for (const path of ['/%61bc', '//abc', '/x/../abc', '/abc;x']) t.is(await text(path), 'next')
  t.like(await get('/one/%e0%A4%A'), { status: 400, text: "Failed to decode param '%e0%A4%A'" })
  t.true(errors[0] instanceof URIError)
})

for (const caseSensitive of [false, true]) {
  test(`non-ASCII patterns match in every spelling (caseSensitive: ${caseSensitive})`, async (t) => {
    const build = (router) => {
      router.use((req, res, next) => {
        if (req.url.endsWith('?decode')) req.url = decodeURI(req.url)
        next()
      })
      router.get(
        ['/café', '/شقق/:id', '/a b', '/d%c3%a9j%C3%A0', '/x/:a-é🐍{/*b}', '/y/:a%2F'],
        echo,
      )
      router.use(
        '/été',
        createRouter().get('/:id', (req) => [req.baseUrl, req.params.id]),
      )
    }
    const { text } = await mounted(t, build, { caseSensitive })
    const expected = {
      '/café': '{}',
      '/شقق/é': '{"id":"é"}',
      '/a b': '{}',
      '/déjà': '{}',
      '/x/ü-é🐍/ö': '{"a":"ü","b":["ö"]}',
    }
    for (const [path, params] of Object.entries(expected)) {
      const encoded = encodeURI(path)
      for (const spelling of [encoded, encoded.toLowerCase(), `${encoded}?decode`]) {
        t.is(await text(spelling), params, spelling)
      }
    }
    t.is(await text('/y/1%2f'), '{"a":"1"}')
    t.is(await text('/y/1/'), 'next')
    t.is(await text('/%c3%a9t%c3%a9/1'), '["/%c3%a9t%c3%a9","1"]')
    t.is(await text('/%c3%a9t%c3%a9/1?decode'), '["/été","1"]')
    t.is(await text('/CAF%C3%A9'), caseSensitive ? 'next' : '{}')
  })
}

test('RegExp groups become parameters', async (t) => {
  const { text } = await mounted(t, (router) => {
    router.get(/^\/\((\d)[(]?(?:x)?(?<!q)(?<name>\w)(z)?(\d)$/g, echo)
    router.use(/\/part/, (req, res) => res.end(req.url))
  })
  t.is(await text('/(1a2'), '{"0":"1","2":"2","name":"a"}')
  t.is(await text('/(1a2'), '{"0":"1","2":"2","name":"a"}')
  t.deepEqual(
    [await text('/part/x'), await text('/party'), await text('/a/part')],
    ['/x', 'next', 'next'],
  )
})

test('an absolute-form target routes by its path', async (t) => {
  const { text } = await mounted(t, (router) => {
    router.get('/', () => 'root')
    router.use(
      '/in',
      createRouter().get('{/:id}', (req) => [req.url, req.baseUrl]),
    )
    router.use(/^\//, (req, res) => res.end(req.url))
  })
  t.is(await text('http://example.com'), 'root')
  t.is(await text('HTTPS://u:p@[::1]:80/in/7?q#f'), '["HTTPS://u:p@[::1]:80/7?q#f","/in"]')
  t.is(await text('http://example.com/in?q'), '["http://example.com?q","/in"]')
})

const STARTS = [
  '',
  '',
  '',
  'http://h',
  'http://h:80',
  'HTTP://u@h',
  'http://h;x',
  'http://',
  'javascript://h',
  'http://h%2f',
  '//u@h',
  '*',
]
const SEPARATORS = ['/', '/', '/', '/', '//', '\\', '/./', '/x/../', '%2f', '/;x/', '.x/', '/a\\b/']
const NAMES = [
  'staff',
  'staff',
  'staff',
  'STAFF',
  '%73taff',
  'staff;x',
  'staff.',
  'staff%00',
  'staff#',
]
const ENDS = ['', '', '/', '#', '#x', '?q', '?q#', '?\xa0', '\xa0', '\\#']
const pick = (list) => fc.constantFrom(...list)
const targets = (...before) =>
  fc
    .tuple(
      pick(STARTS),
      ...before,
      pick(SEPARATORS),
      pick(NAMES),
      pick(SEPARATORS),
      pick(['pay', '']),
      pick(ENDS),
    )
    .map((parts) => parts.join(''))

async function checkGuard(t, app, arbitrary) {
  const { raw } = await serve(t, (req, res) => {
    try {
      app(req, res)
    } catch (error) {
      // On Node 26, connect itself throws for a port that it has mangled.
      if (!error.stack.includes('parseurl')) throw error
      res.writeHead(400).end()
    }
  })
  let reached = 0
  const property = fc.asyncProperty(arbitrary, async (target) => {
    const answer = await raw(head(`GET ${target}`, 'Connection: close'))
    if (answer.endsWith('guarded')) reached++
    return !answer.endsWith('open')
  })
  await fc.assert(property, { seed: 2, numRuns: 1200 })
  t.true(reached > 10)
}

const guard = (req, res, next) => {
  req.guarded = true
  return next()
}
const secret = (req, res) => res.end(req.guarded ? 'guarded' : 'open')
const quiet = (error, req, res, next) => res.writeHead(400).end()
const staff = (prefix = '') => createRouter().get(`${prefix}/staff{/*rest}`, secret)

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: its guard on /staff sees all that our /staff routes see`, (t) =>
    checkGuard(t, host().use('/staff', guard).use(staff()).use(quiet), targets()))
}

test('a guard holds where connect has mounted us deeper', (t) => {
  const app = HOSTS.connect().use('/app/staff', guard).use('/app', staff()).use(quiet)
  return checkGuard(t, app, targets(fc.constant('/app')))
})

test('a guard holds behind a parameter', (t) => {
  const app = express().use('/:org/staff', guard).use(staff('/:org')).use(quiet)
  return checkGuard(t, app, targets(pick(['/org', '/a\\b'])))
})

test("our guard sees all that an Express router's routes see", (t) => {
  const inner = express.Router().get('/staff{/*rest}', secret)
  return checkGuard(t, createRouter().use('/staff', guard).use(inner).use(quiet), targets())
})

test('an ambiguous target is a 400 that the router can handle', async (t) => {
  const { get } = await mounted(t, (router) => {
    router.get('/*any', echo).use((error, req, res, next) => res.end(error.message))
  })
  t.is((await get('/a\\b#')).text, 'The request target is malformed or ambiguous')
})

test('a URL that middleware has ruined matches no route', async (t) => {
  const { text } = await mounted(t, (router) => {
    router
      .use((req, res, next) => {
        req.url = undefined
        return next()
      })
      .get('/*any', echo)
    router.use((error, req, res, next) => res.end(`${error.status}`))
  })
  t.is(await text('/a'), '400')
})

const pieces = (...parts) =>
  fc
    .array(
      fc.oneof(
        { weight: 5, arbitrary: fc.constantFrom(...parts) },
        fc.integer({ min: 0x21, max: 0xff }).map((code) => String.fromCharCode(code)),
      ),
      { maxLength: 8 },
    )
    .map((chosen) => chosen.join(''))

test('any request gets exactly one answer, and never a 5xx', async (t) => {
  const router = createRouter({
    types: ['json', 'html', 'csv', 'xml', 'yaml'],
    formatParam: 'format',
    etag: true,
  })
  const echo = (req) => ({ ...req.params, [req.url]: req.headers })
  router
    .get('/a/:x', echo)
    .get('/b/*rest', ['html', 'application/a+json; v=1', 'image/*', 'sse'], echo)
  router
    .post('/a{/:x}', { consumes: ['json', '+json', 'text/*'] }, echo)
    .route('custom', /^\/(.)/, echo)
  router
    .use('/:m', 'csv', createRouter({ mergeParams: true }).all('/:x-:y', echo))
    .get('/é', () => 'text')
  const { raw } = await serve(t, router.attach(http.createServer(router)))

  const header = pieces(
    'text/html',
    'application/a+json',
    'application/*+json',
    'image/',
    '*',
    '*/*',
    '/',
    ',',
    ';',
    ';q=',
    ';v=',
    '0',
    '1',
    '"',
    '\\',
    ' ',
    '=',
    '__proto__',
    'application/json',
  )
  const request = fc.record({
    method: fc.constantFrom(
      'GET',
      'GET',
      'GET',
      'GET',
      'POST',
      'HEAD',
      'OPTIONS',
      'PUT',
      'CUSTOM',
      'get',
      'X',
    ),
    start: fc.constantFrom('/a/', '/a/', '/b/', '/b/', '/', '/m/1-', 'http://h/', '*', ''),
    path: pieces(
      '/',
      'a',
      '%',
      '%2F',
      '%C3%A9',
      '%00',
      '%ED%A0%80',
      '..',
      '\\',
      ';',
      '#',
      '-',
      '__proto__',
      'constructor',
    ),
    query: fc.oneof(
      fc.constant(''),
      pieces('format=', 'csv', '&', '%', '%0A', '__proto__', 'text/html;v=').map(
        (text) => `?format=${text}`,
      ),
    ),
    accept: header,
    type: header,
    tag: header,
  })
  const statuses = new Set()
  const property = fc.asyncProperty(
    request,
    async ({ method, start, path, query, accept, type, tag }) => {
      const answer = await raw(
        head(
          `${method} ${start}${path}${query}`,
          `Accept: ${accept}`,
          `Content-Type: ${type}`,
          `If-None-Match: ${tag}`,
          'Connection: close',
        ),
      )
      const [line, ...others] = answer.match(/^HTTP\/1.1 \d+/gm)
      statuses.add(Number(line.slice(-3)))
      return others.length === 0 && line.slice(-3) < 500
    },
  )
  await fc.assert(property, {
    seed: 6,
    numRuns: Number(process.env.RUNS ?? 3000),
    includeErrorInReport: true,
  })
  t.deepEqual(
    [...statuses].sort((a, b) => a - b),
    [200, 304, 400, 404, 405, 406, 415],
  )
})

test('names from Object.prototype are ordinary text', async (t) => {
  for (const name of ['__proto__', 'constructor', 'hasOwnProperty']) {
    const build = (router) => {
      const inner = createRouter({ mergeParams: true })
      inner.param('other', () => fail(new Error('not mine')))
      inner.get('/:more', ['json', 'csv'], (req) => [req.params, {}])
      router.use(`/${name}/:${name}`, inner)
    }
    const { text } = await mounted(t, build)
    t.is(
      await text(`/${name}/${name}/b?${name}=1`, `${name}/${name};${name}=1, */*;${name}=1`),
      `[{"${name}":"${name}","more":"b"},{}]`,
    )
    t.is(await text(`/${name}/a/b`, 'text/csv'), `${name},more\r\na,b\r\n,\r\n`)
    t.is(await text('/toString/a/b'), 'next')
  }
})
