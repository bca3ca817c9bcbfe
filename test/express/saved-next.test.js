import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import express from 'express'
import { createRouter, guard } from 'copperhead'
import { Router } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { captureLog, serve, until } from '../support/http.js'

function save(req, res, next) {
  req.saved = next
  next()
}

for (const [name, make] of Object.entries({ createRouter, Router, Router4 })) {
  test(`${name}: an error handler may pass its value on by a saved next, as Verdaccio's does`, async (t) => {
    const failing = make().get('/', (req, res, next) => next(new Error('Taken')))
    const final = (body, req, res, next) => res.json(body)
    const reportNow = (error, req, res, next) => req.saved({ error: error.message })
    const reportLater = (...args) => void setTimeout(reportNow, 1, ...args)
    for (const report of [reportNow, (error, req, res, next) => reportLater(error, req)]) {
      for (const app of [
        express().use(make().use(save, failing, report, final)),
        express().use(make().use(make().use(save, failing), report, final)),
        express().use(make().use(save, failing), report, final),
      ]) {
        t.is(await (await serve(t, app)).text('/'), '{"error":"Taken"}')
      }
    }
  })

  test(`${name}: a second next() gets no request past a check that is still running`, async (t) => {
    const twice = (again) => (req, res, next) => {
      next()
      again(next)
    }
    const check = (req, res, next) => void sleep(20).then(() => res.sendStatus(401))
    const secret = (req, res) => res.send('secret')
    for (const doubling of [twice((next) => next()), twice(setImmediate)]) {
      for (const app of [
        express().use(make().use(doubling, check, secret)),
        express().use(make().use(make().use(doubling), check, secret)),
        express().use(make().use(make().use(doubling), express.Router().use(check, secret))),
        express().use(make().use(doubling), check, secret),
      ]) {
        t.is((await (await serve(t, app)).get('/')).status, 401)
      }
    }
  })

  test(`${name}: a guard that sets off a saved next() must still pass`, async (t) => {
    const check = guard((req) => req.saved() ?? false)
    const secret = () => 'secret'
    for (const router of [
      make().use(save).get('/', save, check, secret),
      make().use(save, check).get('/', secret),
    ])
      t.is((await (await serve(t, router)).get('/')).status, 403)
  })

  test(`${name}: req._parsedUrl is current, under a mount and with no host`, async (t) => {
    const inner = make().get('/b', (req, res) => res.end(req._parsedUrl.path))
    const outer = make()
      .use((req, res, next) => next(void res.setHeader('X-Path', req._parsedUrl.pathname)))
      .use('/a', inner)
    for (const app of [outer, express().use(outer)]) {
      const { get } = await serve(t, app)
      t.like(await get('/a/b?c'), { text: '/b?c', headers: { 'x-path': '/a/b' } })
    }
  })
}

test.serial('a request that hangs on an ignored next() is logged with the fix', async (t) => {
  const logged = captureLog(t)
  const router = Router().use(save, (req, res, next) => void setImmediate(req.saved))
  const { get } = await serve(t, router)
  get('/').catch(() => {})
  await until(() => logged.length > 0)
  t.regex(logged[0], /The next of the middleware of use\(\/\) was called again.*its own next/)
})

test.serial(
  'a handler that a timeout has overtaken may still write, which is dropped',
  async (t) => {
    const logged = captureLog(t)
    const router = Router()
      .use((req, res, next) => next(void setTimeout(next, 1, { status: 503 })))
      .get('/', (req, res) => void setTimeout(() => res.json({ late: true }), 30))
    const app = express().use(router, (error, req, res, next) => res.sendStatus(error.status))
    t.is((await (await serve(t, app)).get('/')).status, 503)
    await until(() => logged.length > 0)
    t.regex(logged[0], /handler of GET \/ wrote to res after the request was answered/)
  },
)
