import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import express from 'express'
import asyncHandler from 'express-async-handler'
import { createRouter, html, HttpError, redirect, reply } from 'copperhead'
import { alone, captureLog, fail, HOSTS, mounted, until } from '../support/http.js'

const secret = () => 'secret'

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: a marked value answers from anywhere`, async (t) => {
    const marked = [
      [() => redirect('/login'), 302, ''],
      [() => reply({ no: 1 }, { status: 401 }), 401, '{"no":1}'],
      [async () => html`<p>`, 200, '<p>'],
      [() => new HttpError(403), 403, 'Forbidden'],
      [async () => new HttpError(409), 409, 'Conflict'],
    ]
    function build(router) {
      for (const [i, [make]] of marked.entries()) {
        router.use(`/use/${i}`, make).get(`/guard/${i}`, (req, res, next) => make(), secret)
        router.param(`p${i}`, make).get(`/param/${i}/:p${i}`, secret)
        router.use(
          `/error/${i}`,
          () => fail(new Error()),
          (_error, req, res, next) => make(),
        )
      }
      router.get('/*any', secret)
    }
    const { get } = await mounted(t, build, {}, host)
    for (const [i, [, status, text]] of marked.entries()) {
      for (const path of [`/use/${i}`, `/guard/${i}`, `/param/${i}/x`, `/error/${i}`]) {
        t.like(await get(path), { status, text }, path)
      }
    }
  })

  test.serial(`${name}: a late answer is dropped, and logged once with the fix`, async (t) => {
    const logged = captureLog(t)
    let written = 0
    const late = (write, result) => (req, res) => {
      sleep(15).then(() => {
        write(res)
        return written++
      })
      return result()
    }
    const writes = [
      (res) => (res.json ? res.json(1) : res.writeHead(200).end('1')),
      (res) => res.setHeader('A', '1').appendHeader('A', '2').removeHeader('A'),
      (res) => {
        res.write('1')
        return res.end('2', () => {})
      },
      (res) => Readable.from(['1']).pipe(res),
    ]
    const results = { 404: () => {}, 500: () => fail(new Error()), 200: () => 'value' }
    const cases = writes.flatMap((write, i) =>
      Object.entries(results).map(([status, result]) => [`/${i}/${status}`, late(write, result)]),
    )
    const build = (router) => cases.forEach((route) => router.get(...route))
    const { get } = await mounted(t, build, {}, host)
    for (const [path] of [...cases, ...cases]) t.is(`${(await get(path)).status}`, path.slice(3))
    await until(() => written === 2 * cases.length)
    await sleep(10)
    t.is(logged.length, cases.length)
    t.regex(logged[0], /handler of GET \/0\/200 wrote to res .* return res, or declare next/)
  })
}

test('a marked value is ignored after next or a takeover, and so is any other', async (t) => {
  const source = new Readable({ read() {} })
  const { text } = await mounted(t, (router) => {
    router.use('/next', (req, res, next) => {
      next()
      return reply(source)
    })
    router.use('/ended', (req, res) => {
      res.end('mine')
      return redirect('/')
    })
    router.use('/piped', (req, res) => {
      Readable.from(['mine']).pipe(res)
      return new HttpError(400)
    })
    router.use('/error', (req, res, next) => {
      setImmediate(next)
      return new Error('ignored')
    })
    router.get('/*any', async () => 'handler')
  })
  for (const path of ['/next', '/error']) t.is(await text(path), 'handler')
  for (const path of ['/ended', '/piped']) t.is(await text(path), 'mine')
  await until(() => source.destroyed)
})

test.serial('a late answer leaves one that is under way whole', async (t) => {
  captureLog(t)
  async function* slowly() {
    yield 'a'
    yield await sleep(40, 'b')
  }
  const build = (router) => {
    router.get('/*any', (req, res) => void sleep(15).then(() => res.status(500).json(1)))
    router.get('/*any', (req, res) => void sleep(20).then(() => res.end('late')))
    router.get('/stream', slowly)
    router.get('/pipe', (req, res) => Readable.from(slowly()).pipe(res))
    router.get('/careless', (req, res) => {
      res.write('a')
      return fail(new Error())
    })
    router.use((_error, req, res, next) => res.status(500).json('overlooks headersSent'))
  }
  const { get } = await mounted(t, build, {}, express)
  for (const path of ['/stream', '/pipe']) t.like(await get(path), { status: 200, text: 'ab' })
  await t.throwsAsync(get('/careless'), { code: 'ECONNRESET' })
})

test('middleware that puts res.json or res.write off makes no handler fall through', async (t) => {
  const putOff = (name) => (req, res, next) => {
    const inner = res[name]
    res[name] = (body) => setTimeout(() => inner.call(res, body), 5)
    next()
  }
  const build = (router) => {
    router.get('/json', putOff('json'), (req, res) => void res.json(1))
    router.get('/write', putOff('write'), (req, res) => {
      res.write('1')
      setTimeout(() => res.end(), 20)
    })
  }
  const { text } = await mounted(t, build, {}, express)
  for (const path of ['/json', '/write']) t.is(await text(path), '1')
})

test('a fault in the steps of the router itself is passed on, not retried', (t) => {
  const passed = []
  const router = createRouter().all('/a', () => {})
  router({ url: '/a', method: 'get' }, {}, (error) => passed.push(error))
  const broken = { url: '/a', method: { toString: () => fail(new Error('no method')) } }
  router(broken, {}, (error) => passed.push(error.message))
  t.deepEqual(passed, [undefined, 'no method'])
})

// As text, so that no formatter tidies them.
const TAKES_ONLY_REQ = [
  '() => { /* takes no arguments */ }',
  'function () { // no arguments\n }',
  'function (/* a, ...b */) { "arguments"; `arguments ${"}"} arguments`; /arguments[/]/ }',
  '(req = {}) => {}',
  '({ url = "(", ...rest }) => {}',
  'req => { const f = function (a, b) { return arguments } }',
  'function (req,) { req.arguments }',
  '({ async ["a(b, c"](req) {} })["a(b, c"]',
  'function () { "[native code]" }',
]
const FORWARDS = [
  '(req /* (x) */, ...rest) => decide(req, ...rest)',
  '(/* = ) */ ...args) => decide(...args)',
  'function () { const half = 1 / 2; `${decide(...arguments)}`; half / 2 }',
  'function () { /["\']/.test("//"); decide.apply(this, arguments) }',
  '(req = f(1, 2), res, next) => decide(req, res, next)',
]

test('comments and strings change nothing about what a function takes', async (t) => {
  const decide = (req, res, next) => void setTimeout(() => res.end('guarded'), 5)
  const sources = [...TAKES_ONLY_REQ, ...FORWARDS]
  const { text } = await mounted(t, (router) => {
    for (const [i, source] of sources.entries()) {
      router
        .route(`/${i}`)
        .get(new Function('decide', `return ${source}`)(decide))
        .get(secret)
    }
    router.get('/res', new Function('return (req /* (x) */, ...rest) => typeof rest[0].end')())
  })
  for (const [i, source] of sources.entries()) {
    t.is(await text(`/${i}`), FORWARDS.includes(source) ? 'guarded' : 'secret', source)
  }
  t.is(await text('/res'), 'function')
})

test('a handler that finds res by another way may take over', async (t) => {
  const store = new AsyncLocalStorage()
  const { text } = await mounted(t, (router) => {
    router.use((req, res, next) => store.run({ res }, next))
    router.get('/pipe', () => void Readable.from(['mine']).pipe(store.getStore().res))
    router.get('/end', () => void store.getStore().res.end('mine'))
  })
  for (const path of ['/pipe', '/end']) t.is(await text(path), 'mine')
})

test.serial('an all that may be a wrapped guard warns, unless it is waited for', async (t) => {
  const warnings = []
  const listener = (warning) => warnings.push(warning.message)
  process.on('warning', listener)
  t.teardown(() => process.off('warning', listener))
  const guard = asyncHandler(async (req, res, next) => next())
  const { text } = await alone(t, (router) => {
    router.route('/chain').all(guard).get(secret)
    router.use('/use', guard).all('/typed', 'json', guard).all('/before', guard, secret)
    router.all('/admin', guard).get('/admin', secret)
    router.route('/lone').all(guard)
  })
  t.is(await text('/admin'), 'secret')
  t.is(warnings.length, 2)
  t.regex(warnings[0], /ALL \/admin .* use, .*'copperhead\/express'/)
  t.regex(warnings[1], /ALL \/lone/)
})

test('a pipe that begins after the client has gone is no error', async (t) => {
  let hasPiped = false
  const { get, errors } = await mounted(t, (router) =>
    router.get(async (req, res) => {
      await once(req.socket.destroy(), 'close')
      hasPiped = Boolean(Readable.from(['a']).pipe(res))
    }),
  )
  await t.throwsAsync(get('/'))
  await until(() => hasPiped)
  t.deepEqual(errors, [])
})
