import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import fc from 'fast-check'
import { createRouter, reply } from 'copperhead'
import { alone, captureLog, fail, head, mounted, serve, until } from './support/http.js'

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

const MISBEHAVING = [
  [
    'calls next twice',
    (req, res, next) => {
      next()
      next()
    },
    404,
  ],
  [
    'calls next and returns',
    (req, res, next) => {
      next()
      return 'ignored'
    },
    404,
  ],
  [
    'returns and calls next later',
    (req, res, next) => {
      setImmediate(next)
      return 'sent'
    },
    200,
  ],
  [
    'returns after ending',
    (req, res) => {
      res.end()
      return 'ignored'
    },
    200,
  ],
  [
    'passes two errors',
    (req, res, next) => {
      next(new Error('one'))
      return next(new Error('two'))
    },
    500,
    /one/,
  ],
  [
    'passes an error and throws',
    (req, res, next) => {
      next(new Error('one'))
      return fail(new Error('two'))
    },
    500,
    /one/,
  ],
  [
    'throws after ending',
    (req, res) => {
      res.end()
      return fail(new Error('after'))
    },
    200,
    /after/,
  ],
  [
    'sets status 100',
    (req, res) => {
      res.statusCode = 100
      return 'a'
    },
    500,
    /statusCode .* not 100/,
  ],
  [
    'sets a status that is text',
    (req, res) => {
      res.statusCode = 'ok'
      return 'a'
    },
    500,
    /not 'ok'/,
  ],
  [
    'sets a bad status message',
    (req, res) => {
      res.statusMessage = '\n'
      return reply(null)
    },
    500,
    /statusMessage/,
  ],
  [
    'sets a bad header',
    () => reply('a', { headers: { X: 'a\r\nY: b' } }),
    500,
    /header content \["X"\]/,
  ],
  [
    'has a serializer that rejects',
    () => reply({}, { headers: { 'Content-Type': 'image/png' } }),
    500,
    /no picture/,
  ],
  [
    'returns a hostile object',
    () => new Proxy({}, { has: () => fail(new Error('trap')) }),
    500,
    /trap/,
  ],
  [
    'resolves to a hostile object',
    async () => new Proxy({}, { has: () => fail(new Error('trap')) }),
    500,
    /trap/,
  ],
]

for (const [what, handler, status, message] of MISBEHAVING) {
  test(`a handler that ${what} gives one error or none`, async (t) => {
    let passes = 0
    const { get, errors } = await mounted(t, (router) => {
      router.serializer('png', async () => fail(new Error('no picture')))
      router.get(handler).use((req, res, next) => {
        passes++
        return next()
      })
    })
    t.is((await get('/')).status, status)
    await sleep(10)
    t.is(passes, status === 404 ? 1 : 0)
    t.is(errors.length, message ? 1 : 0)
    if (message) t.regex(errors[0].message, message)
  })
}

test.serial('an error thrown after next is logged, and the request goes on', async (t) => {
  const logged = captureLog(t)
  const { text } = await mounted(t, (router) => {
    router
      .use(async (req, res, next) => {
        next()
        return fail(new Error('afterwards'))
      })
      .get(() => sleep(5, 'fine'))
  })
  t.is(await text('/'), 'fine')
  t.deepEqual(logged.map(String), ['Error: afterwards'])
})

test('a value returned after middleware began the response is an error, not a hang', async (t) => {
  const { get, errors } = await mounted(t, (router) => {
    router.use((req, res, next) => {
      res.write('begun')
      return next()
    })
    router.get('/a', () => 'a').get('/b', (req, res) => 'b')
    router.get('/mine', (req, res) => void setTimeout(() => res.end('!'), 5))
  })
  for (const path of ['/a', '/b']) {
    await get(path)
    t.regex(errors.pop().message, /returned a value after the response had begun/)
  }
  t.is((await get('/mine')).text, 'begun!')
})

test('a client that goes before the answer is ready causes no error', async (t) => {
  let settled = 0
  const leave = async (req) => {
    req.socket.destroy()
    await sleep(10)
    settled++
    return 'late'
  }
  const { get, errors } = await mounted(t, (router) => {
    router.serializer('png', (value, req) => leave(req))
    router
      .get('/handler', leave)
      .get('/reply', (req) => reply(leave(req)))
      .get('/serializer', 'png', () => 1)
  })
  for (const path of ['/handler', '/reply', '/serializer']) await t.throwsAsync(get(path))
  await until(() => settled === 3)
  t.deepEqual(errors, [])
})
