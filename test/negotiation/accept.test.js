import test from 'ava'
import express from 'express'
import fc from 'fast-check'
import { createRouter, html, reply } from 'copperhead'
import { alone, CHROMIUM, fail, mounted, serve } from '../support/http.js'

/** A handler that says which it is, whatever its route's type. */
const say = (name) => (req, res) => res.end(name)
const mediaType = (req, res) => res.end(String(req.mediaType))

async function expectAll(t, text, path, table) {
  for (const [accept, expected] of table)
    t.is(await text(path, accept), expected, `Accept: ${accept}`)
}

test('real Accept headers', async (t) => {
  const { text } = await mounted(t, (router) =>
    router.get('html', say('html')).get('json', say('json')),
  )
  await expectAll(t, text, '/', [
    [undefined, 'html'],
    ['', 'html'],
    ['*', 'html'],
    ['/', 'html'],
    [',,;=', 'html'],
    [CHROMIUM, 'html'],
    ['text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2', 'html'],
    ['application/json, text/plain, */*', 'json'],
    ['application/json; charset=utf-8', 'json'],
    ['application/json;odata=verbose', 'json'],
    ['APPLICATION/Json', 'json'],
    ['text/html;q=0, */*', 'json'],
    ['text/*;q=.5, application/json', 'json'],
    ['application/json, text/html', 'json'],
    ['application/json;q=high', 'json'],
    ['application/json, text/html;q=9', 'json'],
    ['nonsense, application/json', 'json'],
    ['image/png;a="x, text/html", application/json;q=0.1', 'json'],
    ['image/png', 'next'],
    ['*/*;q=0', 'next'],
  ])
})

test('an untyped variant ranks where */* does, or last', async (t) => {
  const { text } = await mounted(t, (router) =>
    router.get('json', say('json')).get(say('any')).get('html', say('html')),
  )
  await expectAll(t, text, '/', [
    ['*/*', 'json'],
    ['text/html, */*', 'html'],
    ['text/html;q=0.1', 'html'],
    ['text/html;q=0.1, application/json;q=0.1, */*', 'any'],
    ['text/html;q=0.1, */*;q=0', 'html'],
    ['image/png', 'any'],
    ['*/*;q=0', 'any'],
  ])
})

test('variants fall through in the order of preference, each once', async (t) => {
  const ran = []
  const { text } = await mounted(t, (router) => {
    router.get('/:a', ['json', 'csv'], (req) => void ran.push(req.mediaType))
    router.post('/:a', () => void ran.push('post'))
    router.get('/:b/', (req) => void ran.push(req.mediaType))
    router.get('/:c', 'html', (req) => void ran.push(req.mediaType))
    router.get('/:d', 'png', (req) => void ran.push(req.mediaType))
  })
  t.is(await text('/x', 'text/html, text/csv;q=.5, application/json;q=.4'), 'next')
  t.deepEqual(ran, ['text/html', 'text/csv', undefined])
})

test('no variant crosses anything else', async (t) => {
  const splitters = [
    (router, path) => router.use(path, (req, res, next) => next()),
    (router, path) => router.all(path, () => {}),
    (router, path) => router.get(path, (req, res, next) => next()),
    (router, path) => router.get(`${path}{/:other}`, () => {}),
  ]
  const { text } = await mounted(t, (router) => {
    for (const [i, split] of splitters.entries()) {
      split(router.get(`/${i}`, 'json', say('json')), `/${i}`).get(`/${i}`, 'html', say('html'))
    }
  })
  for (const i of splitters.keys()) {
    t.is(await text(`/${i}`, CHROMIUM), 'json')
    t.is(await text(`/${i}`, 'text/html'), 'html')
  }
})

test('vendor types, versions and suffixes', async (t) => {
  const [v1, v2] = [1, 2].map((n) => `application/vnd.shop+json; version=${n}`)
  const { text, get } = await mounted(t, (router) => {
    router.get([v1, v2, 'text/html; charset=utf-8', 'json'], (req) => ({ as: req.mediaType }))
    router.get('/which', [v1, v2, 'text/html; charset=utf-8', 'json'], mediaType)
  })
  await expectAll(t, text, '/which', [
    ['application/vnd.shop+json', v1],
    ['application/vnd.shop+json;version=2', v2],
    ['application/vnd.shop+json;Version="2";charset=utf-8', v2],
    ['application/vnd.shop+json;version=1;q=0, */*', v2],
    ['application/vnd.shop+json;version=3', 'next'],
    ['application/*+json', v1],
    ['application/*+json;version=2', v2],
    ['application/vnd.shop+json;q=0, application/*+json', 'next'],
    ['application/json;charset=utf-8;version=9', 'application/json'],
  ])
  t.like(await get('/', 'application/vnd.shop+json;version=2;x="<b>"'), {
    headers: { 'content-type': `${v2}; charset=utf-8` },
    text: JSON.stringify({ as: v2 }),
  })
})

test('a shorthand is one type under both its spellings', async (t) => {
  const { get } = await mounted(t, (router) => router.get(['xml', 'yaml', 'ndjson'], () => [1]))
  for (const type of [
    'application/xml',
    'text/xml',
    'application/yaml',
    'text/yaml',
    'application/x-ndjson',
    'application/ndjson',
  ]) {
    t.like(await get('/', type), { status: 200, type })
  }
  t.is((await get('/', 'application/xml;q=0, */*')).type, 'application/yaml')
})

test('under a range, the handler or the value decides the type', async (t) => {
  const { get, text } = await mounted(t, (router) => {
    router.get('/image', 'image/*', (req, res) => {
      res.setHeader('Content-Type', 'image/gif')
      return Buffer.from(req.mediaType)
    })
    router.get('/text', 'text/*', () => '<b>')
    router.get('/suffix', 'application/*+json', say('suffix'))
  })
  t.like(await get('/image', 'image/png'), { type: 'image/gif', text: 'image/*' })
  await expectAll(t, text, '/image', [
    ['image/*', 'image/*'],
    ['*/*', 'image/*'],
    ['text/html', 'next'],
    ['image/png;q=0', 'next'],
    ['image/*;q=0, */*', 'next'],
  ])
  await expectAll(t, text, '/suffix', [
    ['application/a+json', 'suffix'],
    ['application/*+json', 'suffix'],
    ['application/json', 'next'],
  ])
  t.like(await get('/text', 'text/html'), { type: 'text/plain', text: '<b>' })
})

test('a handler map is one route a key, with default last', async (t) => {
  const { text } = await mounted(t, (router) => {
    const mark = (req, res, next) => {
      req.mark = '!'
      return next()
    }
    router.get('/', mark, {
      default: (req) => `default${req.mark}`,
      json: say('json'),
      html: [mark, say('html')],
    })
  })
  await expectAll(t, text, '/', [
    ['*/*', 'json'],
    [CHROMIUM, 'html'],
    ['image/png', 'default!'],
  ])
})

test("the calls of a chain are variants, and next('route') leaves them all", async (t) => {
  const { text } = await mounted(t, (router) => {
    router
      .route('/')
      .get('json', say('json'))
      .get('html', say('html'))
      .get('csv', (req, res, next) => next('route'))
    router.get('/', 'text', say('text'))
    router
      .route('/fails')
      .get('json', () => fail(new Error()))
      .all((error, req, res, next) => res.end('caught'))
    router.get('/other', 'json', () => fail(new Error('first'))).get('/other', 'html', say('html'))
  })
  await expectAll(t, text, '/', [
    [CHROMIUM, 'html'],
    ['text/csv, */*', 'text'],
  ])
  t.is(await text('/fails'), 'caught')
  t.is(await text('/other'), 'first')
})

test('a variant that ran does not run again after a rewrite', async (t) => {
  const ran = []
  const { text } = await mounted(t, (router) => {
    router.get('/:id', 'json', (req) => {
      ran.push('json')
      req.url = '/other'
    })
    router.use('/other', (req, res, next) => {
      ran.push('guard')
      return next()
    })
    router.get('/:id', 'html', () => void ran.push('html'))
    router.get('/other', () => ran)
  })
  t.is(await text('/one', CHROMIUM), '["html","json","guard"]')
})

test("middleware's change to Accept is followed", async (t) => {
  const { text } = await mounted(t, (router) => {
    router
      .use((req, res, next) => {
        req.headers.accept = 'text/csv'
        return next()
      })
      .get(['json', 'csv'], mediaType)
  })
  t.is(await text('/', 'application/json'), 'text/csv')
})

test('consumes filters on Content-Type, with or without a body', async (t) => {
  const { request } = await mounted(t, (router) => {
    for (const consumes of [
      'json',
      'urlencoded',
      'multipart',
      '+json',
      'yaml',
      ['text/*', 'png'],
    ]) {
      router.post({ consumes }, say(String(consumes)))
    }
  })
  for (const [type, expected] of [
    ['Application/JSON; charset=utf-8', 'json'],
    ['application/x-www-form-urlencoded', 'urlencoded'],
    ['multipart/form-data; boundary=x', 'multipart'],
    ['application/vnd.shop+json', '+json'],
    ['application/yaml', 'yaml'],
    ['text/csv', 'text/*,png'],
    ['image/png', 'text/*,png'],
    ['image/gif', 'next'],
    [';', 'next'],
    [undefined, 'next'],
  ]) {
    const { text, headers } = await request('/', {
      method: 'POST',
      headers: type && { 'content-type': type },
    })
    t.deepEqual([text, headers.vary], [expected, 'Content-Type'], type)
  }
})

test('typed mounts pick a router, of any kind, by Accept', async (t) => {
  const { text, get } = await mounted(t, (router) => {
    const pages = createRouter()
      .get('/a', () => '<p>page</p>')
      .use(createRouter().get('/deep', () => '<hr>'))
    const api = createRouter()
      .get('/a', () => 'text')
      .get('/a', 'yaml', () => 'yaml')
      .get('/b', () => ({ b: 1 }))
    router.use('html', pages).use('json', api)
    router.use('csv', express.Router().get('/a', mediaType))
    router.use('image/png', (req, res, next) => next(), say('middleware'))
    router.use('/after', mediaType)
  })
  t.like(await get('/a', CHROMIUM), {
    type: 'text/html',
    text: '<p>page</p>',
    headers: { vary: 'Accept' },
  })
  t.like(await get('/deep', CHROMIUM), { type: 'text/html', text: '<hr>' })
  t.like(await get('/b', 'text/html, application/json'), {
    type: 'application/json',
    text: '{"b":1}',
  })
  await expectAll(t, text, '/a', [
    ['application/json', '"text"'],
    ['application/yaml, application/json', 'yaml'],
    ['application/json, application/yaml', '"text"'],
    ['text/csv', 'text/csv'],
    ['image/png', 'middleware'],
    ['image/gif', 'next'],
  ])
  t.is(await text('/after', 'text/html'), 'undefined')
})

test('a mount can be picked by Content-Type', async (t) => {
  const { request } = await mounted(t, (router) => {
    router
      .use({ consumes: 'json' }, createRouter().post(say('api')))
      .use(createRouter().post(say('pages')))
  })
  const post = (type) => request('/', { method: 'POST', headers: { 'content-type': type } })
  t.like(await post('application/json'), { text: 'api', headers: { vary: 'Content-Type' } })
  t.like(await post('text/plain'), { text: 'pages', headers: { vary: 'Content-Type' } })
})

test('error handlers can be typed', async (t) => {
  const { text } = await mounted(t, (router) => {
    router.get(() => fail(new Error()))
    for (const type of ['json', 'html']) router.use(type, (error, req, res, next) => res.end(type))
  })
  await expectAll(t, text, '/', [
    ['*/*', 'json'],
    [CHROMIUM, 'html'],
  ])
})

test('lenientAccept serves the first variant, in its own router only', async (t) => {
  const build = (router) => {
    router.get('/a', ['csv', 'json'], mediaType).get('/a', 'html', mediaType)
    router.use('/strict', createRouter().get('json', mediaType))
    router.use('/mount', 'json', createRouter().get(mediaType))
  }
  const { text } = await mounted(t, build, { lenientAccept: true })
  await expectAll(t, text, '/a', [
    ['image/png', 'text/csv'],
    ['text/html', 'text/html'],
  ])
  t.is(await text('/strict', 'image/png'), 'next')
  t.is(await text('/mount', 'image/png'), 'application/json')
})

test('formatParam overrides Accept', async (t) => {
  const build = (router) =>
    router.get('/', ['json', 'csv', 'xml', 'md', 'application/a; v=1'], mediaType)
  const { text, get } = await mounted(t, build, { formatParam: 'as' })
  for (const [query, expected] of [
    ['as=csv', 'text/csv'],
    ['x=1&as=CSV&as=json', 'text/csv'],
    ['as=xml', 'application/xml'],
    ['as=md', 'text/markdown'],
    ['as=application/a;v=1', 'application/a; v=1'],
    ['as=', 'application/json'],
    ['as=png', 'next'],
    ['as=nonsense', 'next'],
    ['as=__proto__', 'next'],
    ['as=constructor', 'next'],
    ['as=application/a;v=%E2%82%AC%0A', 'next'],
  ]) {
    t.is(await text(`/?${query}`, 'application/json'), expected, query)
  }
  t.is((await get('/?as=csv')).headers.vary, undefined)
  t.is((await get('/')).headers.vary, 'Accept')
})

test('Vary names each header that could have changed the answer', async (t) => {
  const { request } = await mounted(t, (router) => {
    router
      .get('/data', () => ({}))
      .get('/markup', () => html`a`)
      .get('/string', () => 'a')
    router.get('/typed', 'json', () => 1)
    router.get('/falls', 'json', () => undefined)
    router.get('/refused', 'png', () => 1)
    router.get('/fails', 'json', () => fail(new Error()))
    router.get('/itself', 'json', say('mine'))
    router.get('/wrapped', 'json', (...args) => say('mine')(...args))
    router.get('/overwrites', 'json', (req, res) => {
      res.setHeader('Vary', ['Cookie', 'DNT'])
      return 1
    })
    router.get('/replies', 'json', () => reply(1, { headers: { vary: 'Cookie' } }))
    router.get('/star', 'json', () => reply(1, { headers: { vary: '*' } }))
    router.get('/cached', 'json', () => reply(1, { headers: { etag: '"a"' } }))
    router.get('/both', { type: 'json', consumes: 'json' }, () => 1)
  })
  const headers = {
    accept: 'application/json',
    'content-type': 'application/json',
    'if-none-match': '"a"',
  }
  const expected = {
    data: undefined,
    markup: undefined,
    string: 'Accept',
    typed: 'Accept',
    falls: 'Accept',
    refused: 'Accept',
    fails: 'Accept',
    itself: 'Accept',
    wrapped: 'Accept',
    overwrites: 'Cookie,DNT, Accept',
    replies: 'Cookie, Accept',
    star: '*',
    cached: 'Accept',
    both: 'Accept, Content-Type',
  }
  for (const [path, vary] of Object.entries(expected)) {
    t.is((await request(`/${path}`, { headers })).headers.vary, vary, path)
  }
})

test('no route runs twice, when refused, or ahead of an earlier guard', async (t) => {
  const TYPES = ['text/html', 'text/csv', 'application/json']
  const entry = fc.record({
    how: fc.constantFrom('get', 'get', 'get', 'all', 'use'),
    path: fc.constantFrom('/a', '/a', '/:x', '/:y', '/b'),
    types: fc.subarray(TYPES),
    declaresNext: fc.boolean(),
  })
  const range = fc.tuple(
    fc.constantFrom(...TYPES, 'text/*', '*/*', 'image/png'),
    fc.constantFrom(0, 0.5, 1),
  )
  const ranges = fc.uniqueArray(range, { minLength: 1, maxLength: 4, selector: ([name]) => name })
  let router
  const { get } = await serve(t, (req, res) => router(req, res, () => res.end()))
  let reordered = 0

  const property = fc.asyncProperty(
    fc.array(entry, { minLength: 4, maxLength: 10 }),
    ranges,
    async (entries, ranges) => {
      const ran = []
      router = createRouter()
      for (const [i, { how, path, types, declaresNext }] of entries.entries()) {
        const fn =
          declaresNext || how === 'use'
            ? (req, res, next) => {
                ran.push(i)
                return next()
              }
            : () => void ran.push(i)
        router[how](path, types.length > 0 ? types : '*/*', fn)
      }
      await get('/a', ranges.map(([name, q]) => `${name};q=${q}`).join())

      const quality = new Map(ranges)
      const accepts = (type) =>
        (quality.get(type) ?? quality.get(type.replace(/\w+$/, '*')) ?? quality.get('*/*')) > 0
      const due = [...entries.keys()].filter(
        (i) =>
          entries[i].path !== '/b' &&
          (entries[i].types.length === 0 || entries[i].types.some(accepts)),
      )
      const guards = due.filter(
        (i) =>
          entries[i].types.length === 0 && (entries[i].how !== 'get' || entries[i].declaresNext),
      )
      if (String(ran) !== String(due)) reordered++
      return (
        String(ran.toSorted((a, b) => a - b)) === String(due) &&
        guards.every((guard) => ran.every((i, turn) => i < guard === turn < ran.indexOf(guard)))
      )
    },
  )
  await fc.assert(property, { seed: 4, numRuns: 2000 })
  t.true(reordered > 20)
})

test('a parameter in consumes selects, and a 415 to PATCH has Accept-Patch', async (t) => {
  const [v1, v2] = [1, 2].map((n) => `application/vnd.shop+json; version=${n}`)
  const { request } = await alone(t, (router) => {
    router.patch({ consumes: `${v1}; charset=utf-8` }, () => 1).patch({ consumes: v2 }, () => 2)
  })
  const patch = (type) => request('/', { method: 'PATCH', headers: { 'content-type': type } })
  t.is((await patch(`${v1}; charset=utf-16`)).text, '1')
  t.is((await patch('application/vnd.shop+json;Version="2";a=b')).text, '2')
  t.is((await patch('application/vnd.shop+json')).text, '1')
  t.like(await patch('application/vnd.shop+json; version=3'), {
    status: 415,
    headers: { 'accept-patch': `${v1}, ${v2}` },
  })
})

test('Accept may have 256 ranges', async (t) => {
  const { get } = await alone(t, (router) =>
    router.get('/typed', 'json', () => 1).get('/string', () => 'a'),
  )
  const ranges = (count) =>
    Array.from({ length: count }, (_, i) => `a/${i}`)
      .with(0, '*/*')
      .join()
  for (const path of ['/typed', '/string']) {
    t.is((await get(path, ranges(256))).status, 200)
    const { status, text } = await get(path, ranges(257))
    t.is(status, 400)
    t.regex(text, /Accept header has more than 256 ranges/)
  }
})

test('answers stay right when the caches overflow', async (t) => {
  const { get } = await alone(t, (router) => router.get(['json', 'csv'], () => 1))
  for (let i = 1; i < 700; i++) {
    t.is(
      (await get('/', `text/csv;q=${i / 1000}, */*;q=0.3505`)).type,
      i > 350 ? 'text/csv' : 'application/json',
    )
  }
})
