// A route's own error handler that calls `next()` leads back into the route.
import test from 'ava'
import { z } from 'zod'
import { guard } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, serve } from '../support/http.js'

const query = z.object({ page: z.int() })

/** Functions that record their calls. Guards and middleware fail the first `failures` times. */
function recorder() {
  const calls = []
  const passes = (name, failures) =>
    calls.push(name) && calls.filter((one) => one === name).length > failures
  return {
    calls,
    guardOf: (name, failures = 0) => guard(() => passes(name, failures)),
    middleware:
      (name, failures = 0) =>
      (req, res, next) =>
        next(passes(name, failures) ? undefined : new Error(name)),
    recover: (error, req, res, next) => next(void calls.push('recover')),
    handler: () => calls.push('handler') && 'done',
  }
}

test('a guard that failed or was skipped runs then, and one that passed does not', async (t) => {
  const { calls, guardOf, middleware, recover, handler } = recorder()
  const steps = [guardOf('passed'), guardOf('failed', 1), middleware('plain'), guardOf('skipped')]
  const { get } = await alone(t, (router) => router.get(...steps, recover, handler))
  t.is((await get('/')).status, 200)
  t.deepEqual(calls, ['passed', 'failed', 'recover', 'failed', 'skipped', 'handler'])
})

test('a guard that fails again goes to the next error handler, and the rest stay owed', async (t) => {
  const { calls, guardOf, recover, handler } = recorder()
  const { get } = await alone(t, (router) =>
    router.get(guardOf('a', 2), guardOf('b'), recover, recover, handler),
  )
  t.is((await get('/')).status, 200)
  t.deepEqual(calls, ['a', 'recover', 'a', 'recover', 'a', 'b', 'handler'])
})

test('an error handler after the handler leaves the route, and its guard is not owed to the next', async (t) => {
  const { calls, guardOf, middleware, recover, handler } = recorder()
  const { get } = await alone(t, (router) =>
    router
      .get(guardOf('first', 1), handler, recover)
      .get(middleware('second', 1), recover, handler),
  )
  t.is((await get('/')).status, 200)
  t.deepEqual(calls, ['first', 'recover', 'second', 'recover', 'handler'])
})

test('an invalid query is read again, with or without a guard before it', async (t) => {
  const repair = (error, req, res, next) => {
    if (req.headers['x-repair']) req.url = req.url.replace('many', '1')
    next()
  }
  const { request } = await alone(t, (router) => {
    router.get('/plain', { query }, repair, (req) => req.query)
    router.get(
      '/guarded',
      { query },
      guard(() => true),
      repair,
      (req) => req.query,
    )
  })
  for (const path of ['/plain?page=many', '/guarded?page=many']) {
    t.is((await request(path)).status, 400)
    t.is((await request(path, { headers: { 'x-repair': '1' } })).text, '{"page":1}')
  }
})

test('a rejected search shows its form after a guard has passed late, but not after failed middleware', async (t) => {
  const { guardOf, middleware, recover, handler } = recorder()
  const options = { query, form: true }
  const { request } = await alone(t, (router) => {
    router.get('/guard', options, guardOf('guard', 1), recover, handler)
    router.get('/middleware', options, middleware('middleware', 1), recover, handler)
  })
  const pageAt = (path) => request(`${path}?page=many`, { headers: { accept: 'text/html' } })
  const [guarded, plain] = [await pageAt('/guard'), await pageAt('/middleware')]
  t.deepEqual([guarded.status, guarded.text.includes('<form')], [400, true])
  t.deepEqual([plain.status, plain.text.includes('<form')], [400, false])
})

test("a tool's wrapper around a guard runs only as often as the guard", async (t) => {
  const { calls, guardOf, recover, handler } = recorder()
  const router = Router().get('/', guardOf('guard', 1), recover, recover, handler)
  const [layer] = router.stack[0].route.stack
  const { handle } = layer
  layer.handle = (req, res, next) => calls.push('wrapper') && handle(req, res, next)
  const { get } = await serve(t, router)
  t.is((await get('/')).status, 200)
  t.deepEqual(calls, ['wrapper', 'guard', 'recover', 'wrapper', 'guard', 'handler'])
})
