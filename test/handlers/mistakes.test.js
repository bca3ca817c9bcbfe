import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import { reply } from 'copperhead'
import { captureLog, fail, mounted, until } from '../support/http.js'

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
