import { setTimeout as sleep } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import test from 'ava'
import express from 'express'
import express4 from 'express4'
import { z } from 'zod'
import { file, guard, redirect } from 'copperhead'
import { Router as Router5 } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { docs } from 'copperhead/openapi'
import { say } from '../support/handlers.js'
import { fail, serve } from '../support/http.js'
import { postJson } from '../support/input.js'
import { warningsOf } from '../support/warnings.js'

/** As a tool that was written for Express does it, so the result of `handle` is dropped. */
function protect(layer) {
  const { handle } = layer
  layer.handle = function (req, res, next) {
    if (!req.query.key) return res.sendStatus(401)
    setImmediate(handle, req, res, next)
  }
}

for (const [name, host, Router] of [
  ['Express 4', express4, Router4],
  ['Express 5', express, Router5],
]) {
  const start = (t, router) => serve(t, host().set('env', 'test').use(router))

  test(`${name}: a guard that replaces a handle runs, whatever the handler's style`, async (t) => {
    const router = Router()
      .get('/old', say('old'))
      .get('/value/:id', ['json', 'csv'], async ({ params }) =>
        params.id === '1' ? [{ a: 1 }] : null,
      )
      .get('/throws', () => JSON.parse('{'))
      .get(
        '/guarded',
        guard(() => redirect('/login')),
        say('secret'),
      )
      .post(
        '/body',
        { body: z.object({ a: z.number() }), returns: z.object({}) },
        (req) => req.body,
      )
      .use(
        '/inner',
        Router().get('/', () => 'inner'),
      )
    const { get, text, request } = await start(t, router)
    t.is(await text('/old'), 'old')
    for (const layer of router.stack) for (const one of layer.route?.stack ?? [layer]) protect(one)

    for (const [path, status] of Object.entries({
      '/old': 200,
      '/value/1': 200,
      '/value/2': 404,
      '/throws': 500,
      '/guarded': 302,
      '/inner': 200,
    })) {
      t.is((await get(path)).status, 401, path)
      t.is((await get(`${path}?key=1`)).status, status, path)
    }
    t.is(await text('/value/1?key=1', 'text/csv'), 'a\r\n1\r\n')
    t.is((await request('/body?key=1', postJson({ a: 1 }))).text, '{}')
    t.is((await request('/body?key=1', postJson({}))).status, 422)
    t.is(router.routes().at(-1).path, '/inner')
  })

  test(`${name}: a handle may be called, defined anew, or swapped for a router`, async (t) => {
    const list = Object.assign(() => [1], { note: 'kept' })
    const router = Router().get('/a', list).get('/b', say('b')).use('/in', Router().get('/x', list))
    const [a, b] = router.stack.slice(0, 2).map(({ route }) => route.stack[0])
    const { handle } = a
    t.deepEqual([handle({}), handle.note, handle.length], [[1], 'kept', 0])
    a.handle = (req) => ({ data: handle(req) })
    Object.defineProperty(b, 'handle', { value: say('defined') })
    router.stack[2].handle = Router().get('/y', handle)
    const { text } = await start(t, router)
    t.is(await text('/a'), '{"data":[1]}')
    t.is(await text('/b'), 'defined')
    t.is(await text('/in/y'), '[1]')
    t.is(router.routes().at(-1).path, '/in/y')
  })

  test.serial(`${name}: layers can be removed, moved and put back`, async (t) => {
    const router = Router().get('/a', say('a')).get('/b', say('b'))
    const { get, text } = await serve(t, host().use('/docs', docs(router)).use(router))
    const served = async () => {
      const answers = [await get('/a'), await get('/b')]
      const { paths } = JSON.parse(await text('/docs'))
      return `${answers.map(({ status }) => status)} ${Object.keys(paths)}`
    }
    const warnings = await warningsOf(async () => {
      t.is(await served(), '200,200 /a,/b')
      const [a] = router.stack.splice(0, 1)
      a.route.get(say('more'))
      t.is(await served(), '404,200 /b')

      router.use('/b', (req, res) => res.sendStatus(401))
      router.stack.unshift(router.stack.pop(), a)
      t.is(await served(), '200,401 /a,/b')

      const saved = router.stack
      router.stack = saved.filter(({ route }) => route?.path === '/b')
      t.is(await served(), '404,200 /b')
      router.stack = saved
      t.is(await served(), '200,401 /a,/b')

      router.stack.length = 0
      router.get('/a', say('new'))
      t.is(await served(), '200,404 /a')
    })
    t.deepEqual(warnings, [])
    t.throws(() => (router.stack = undefined), { message: /must be an array/ })
  })

  test(`${name}: middleware that removes itself lets no request past a guard`, async (t) => {
    const router = Router()
      .use(async (req, res, next) => {
        router.stack.shift()
        await sleep(1)
        next()
      })
      .use((req, res) => res.sendStatus(401))
      .get('/', say('secret'))
    t.is((await (await start(t, router)).get('/')).status, 401)
  })

  test(`${name}: a request that is under way keeps the order that it came to`, async (t) => {
    let calls = 0
    const router = Router()
      .use((req, res, next) => {
        calls++
        router.stack = [router.stack[1], router.stack[0], router.stack[2]]
        req.url = '/rewritten'
        next()
      })
      .use((req, res) => res.sendStatus(401))
      .get('/rewritten', say('secret'))
    const { get } = await start(t, router)
    t.deepEqual([(await get('/')).status, (await get('/')).status, calls], [401, 401, 1])
  })

  test(`${name}: a request that is under way sees a change in place`, async (t) => {
    function load(req, res, next) {
      router.get('/a', say('secret')).use('/a', (_, res) => res.sendStatus(401))
      router.stack.splice(1, 0, router.stack.pop())
      next()
    }
    const router = Router().use(load)
    t.is((await (await start(t, router)).get('/a')).status, 401)

    const fill = (one) => one.use(reload).get('/', say('reloaded'))
    function reload(req, res, next) {
      reloading.stack.length = 0
      fill(reloading)
      next()
    }
    const reloading = fill(Router())
    t.is(await (await start(t, reloading)).text('/'), 'reloaded')
  })

  test(`${name}: a change around the running layer repeats none, and skips none`, async (t) => {
    const CHANGES = {
      replaced: (stack, added) => (stack[0] = added()),
      'both replaced': (stack, added) => stack.splice(0, 2, added(), added(), added()),
      prepended: (stack, added) => stack.unshift(added()),
      'moved last': (stack) => stack.splice(3, 0, stack.shift()),
      overtaken: (stack) => stack.unshift(...stack.splice(3, 1)),
    }
    for (const [what, change] of Object.entries(CHANGES)) {
      const calls = []
      const noting = (id) => (req, res, next) => next(void calls.push(id))
      const router = Router()
        .use(noting('a'), noting('b'), (req, res, next) => {
          if (calls.push('c') === 3)
            change(router.stack, () => router.use(noting('new')).stack.pop())
          next()
        })
        .use(noting('d'), say('end'))
      t.is(await (await start(t, router)).text('/'), 'end')
      t.deepEqual(calls, ['a', 'b', 'c', 'd'], what)
    }
  })

  test(`${name}: a wrapper's own next is where its function goes on`, async (t) => {
    const router = Router()
      .get(
        '/guard',
        guard(async () => true),
        say('secret'),
      )
      .get('/nothing', async () => null)
      .get('/fails', async () => JSON.parse('{'))
      .get('/no-file', () => file('missing'))
      .get('/throws', async () => null)
    for (const { route } of router.stack) {
      const { handle } = route.stack[0]
      route.stack[0].handle = (req, res, next) =>
        void handle(req, res, (error) =>
          req.url === '/throws' ? fail('x') : res.send(`after ${error?.name}`),
        )
    }
    const { get, text } = await start(t, router)
    t.is(await text('/guard'), 'after undefined')
    t.is(await text('/nothing'), 'after undefined')
    t.is(await text('/fails'), 'after SyntaxError')
    t.deepEqual([(await get('/no-file')).status, (await get('/throws')).status], [404, 500])
  })

  test(`${name}: in the stack of Express's router, its layers fail with the fix`, async (t) => {
    const theirs = host.Router().use((req, res, next) => setImmediate(next))
    theirs.stack.push(...Router().get('/a', say('a')).use('/a', say('b')).stack)
    const app = host()
      .use(theirs)
      .use((error, req, res, next) => res.send(error.message))
    const { text, request } = await serve(t, app)
    t.regex(await text('/a'), /can't run in another stack\. Mount its router with use/)
    t.regex((await request('/a', { method: 'OPTIONS' })).text, /can't run in another stack/)
    t.is((await request('/b')).status, 404)
  })

  test(`${name}: a stack may be made of copies, or be defined anew`, async (t) => {
    const router = Router().use(say('first')).get('/', say('second'))
    const { get, text } = await start(t, router)
    router.stack = router.stack.map((layer) => ({ ...layer }))
    t.is(await text('/'), 'first')
    router.stack[0] = { ...router.stack[0], handle: say('copied') }
    t.is(await text('/'), 'copied')
    Object.defineProperty(router, 'stack', { value: router.stack.slice(1), configurable: true })
    t.is(await text('/'), 'second')
    router.stack.pop()
    t.is((await get('/')).status, 404)
  })

  test.serial(`${name}: a method that is replaced on its prototype is called`, async (t) => {
    const router = Router().get('/', say('secret'))
    const prototype = Object.getPrototypeOf(router)
    const { handle } = prototype
    t.teardown(() => (prototype.handle = handle))
    prototype.handle = function (req, res, next) {
      return req.query.key ? handle.call(this, req, res, next) : res.sendStatus(401)
    }
    const { text } = await start(t, router)
    t.deepEqual([await text('/'), await text('/?key=1')], ['Unauthorized', 'secret'])
  })

  test(`${name}: a tool that replaces route sees the routes of every verb`, async (t) => {
    const router = Router()
    const { route } = router
    router.route = (path) => route.call(router, path).all((req, res) => res.sendStatus(401))
    t.is(
      router.get('/a', 'json', () => 'secret'),
      router,
    )
    t.is((await (await start(t, router)).get('/a')).status, 401)
  })
}

test('a router that reloads its routes keeps none of the old ones', async (t) => {
  setFlagsFromString('--expose-gc')
  const router = Router4()
  function load() {
    router.stack = []
    router.get('/a', say('a')).route('/b').get(say('b'))
    return router.stack.map(({ route }) => new WeakRef(route))
  }
  const [old, current] = [load(), load()]
  await sleep(1)
  runInNewContext('gc')()
  t.deepEqual(
    [...old, ...current].map((route) => route.deref()?.path),
    [undefined, undefined, '/a', '/b'],
  )
  t.is(router.stack.length, 2)
})

test("a subclass's methods are called, and an unrelated prototype takes none away", async (t) => {
  class Guarded extends Router5 {
    route(path) {
      return super.route(path).all((req, res) => res.sendStatus(401))
    }
  }
  const plain = Object.setPrototypeOf(Router5(), Function.prototype).bind('/', say('bound'))
  const app = express().use(new Guarded().get('/', say('secret')), plain)
  t.is((await (await serve(t, app)).get('/')).status, 401)
  t.is(plain.routes()[0].method, 'BIND')
})

test.serial('any other change that Express would act on is warned of', async (t) => {
  const pass = (req, res, next) => next()
  for (const [change, warning] of [
    [({ stack }) => (stack[0].handle = pass), /layer\.handle of the route \/a/],
    [({ stack }) => (stack[1].regexp = /b/), /layer\.regexp of use\(\/b\)/],
    [({ stack }) => (stack[1].handle_request = pass), /layer\.handle_request/],
    [({ stack }) => (stack[1].handle = (error, req, res, next) => next()), /four parameters/],
    [({ stack }) => delete stack[0].route.stack[0].method, /layer\.method of GET \/a/],
    [({ stack }) => stack[0].route.stack.unshift({ handle: pass }), /the stack of the route \/a/],
    [({ stack }) => (stack[0].route.dispatch = pass), /the dispatch of the route \/a/],
    [
      ({ stack }) => stack.unshift(...express.Router().use(pass).stack),
      /made elsewhere.*the function pass/,
    ],
    [(router) => (router.mergeParams = true), /Write Router\({ mergeParams: true }\)/],
    [(router) => (router.params.id = [pass]), /router\.params/],
    [({ stack }) => delete stack[0].route.methods.get, /the methods of the route \/a/],
    [
      (router) => Object.assign(router, { get: pass }).with().get('/c', pass),
      /route \/c, replacing router\.get/,
    ],
    [({ stack }) => stack.push(stack[0]), /^Repeating a layer.*the route \/a/],
  ]) {
    const router = Router5().get('/a', pass).use('/b', pass)
    const warnings = await warningsOf(() => change(router))
    t.is(warnings.length, 1, String(change))
    t.regex(warnings[0], warning)
    t.regex(warnings[0], /has no effect on a Copperhead router\. \w/)
  }
  const router = Router5().use(pass)
  t.deepEqual(await warningsOf(() => (router.stack[0].isSeen = true)), [])
  t.true(router.stack[0].isSeen)
  t.deepEqual(await warningsOf(() => router.with().get('/c', pass)), [])
})
