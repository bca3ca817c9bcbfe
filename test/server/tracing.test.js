import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import connect from 'connect'
import express from 'express'
import { z } from 'zod'
import { createRouter, guard, HttpError } from 'copperhead'
import { Router } from 'copperhead/express'
import { ok } from '../support/handlers.js'
import { captureLog, CHROMIUM, fail, head, serve, until } from '../support/http.js'

test.serial('the channel gives the whole pattern, before the route runs', async (t) => {
  const seen = []
  const listener = ({ req, res, route }) => seen.push(res.req === req && route)
  subscribe('copperhead.route', listener)
  t.teardown(() => unsubscribe('copperhead.route', listener))
  const inner = createRouter().get(ok).get(['/x', '/y/:b'], ok)
  inner.param('b', (req, res, next) => {
    seen.push('callback')
    return next()
  })
  const router = createRouter()
    .get('/{*any}', () => {})
    .use('/o/:org', inner)
    .use('/via', express.Router().use('/express', inner))
  const { get } = await serve(t, connect().use('/at', router))
  for (const [path, ...expected] of [
    ['/at', '/at/{*any}'],
    ['/at/o/1/', '/at/{*any}', '/at/o/:org'],
    ['/at/o/1/y/2', '/at/{*any}', '/at/o/:org/y/:b', 'callback'],
    ['/at/via/express/x', '/at/{*any}', '/at/via/express/x'],
  ]) {
    await get(path)
    t.deepEqual(seen.splice(0), expected)
  }
})

/** Each error that is published, as its route and its message. */
function watchErrors(t) {
  const seen = []
  const listener = ({ req, res, route, error }) =>
    seen.push(res.req === req && `${route} ${error.message ?? error}`)
  subscribe('copperhead.error', listener)
  t.teardown(() => unsubscribe('copperhead.error', listener))
  return seen
}

test.serial('an error is published once, before any error handler', async (t) => {
  const seen = watchErrors(t)
  const shared = new Error('shared')
  function onError(error, req, res, next) {
    seen.push('handler')
    next(req.url.endsWith('?wrap') ? new Error('wrapped') : error)
  }
  const inner = Router().get('/:id', () => fail(shared), onError)
  const router = createRouter().use('/a/:b', express.Router().use(inner)).use(onError)
  const { get } = await serve(t, express().set('env', 'test').use(router))
  for (const _ of ['first', 'second']) {
    await get('/a/1/2')
    t.deepEqual(seen.splice(0), ['/a/:b/:id shared', 'handler', 'handler'])
  }
  await get('/a/1/2?wrap')
  t.deepEqual(seen, ['/a/:b/:id shared', 'handler', '/a/:b/:id wrapped', 'handler', '/ wrapped'])
})

test.serial('every way to fail is published, and no miss or signal is', async (t) => {
  const seen = watchErrors(t)
  captureLog(t)
  const Name = z.object({ name: z.string() })
  const never = (req, res, next) => {}
  const inner = createRouter({ rejectMismatches: true })
    .use('/text', (req, res, next) => next('text'))
    .use('/timeout', (req, res, next) => {
      setTimeout(next, 5, new Error('timed out'))
      next()
    })
    .use('/timeout', createRouter().get('/:slow', never))
    .param('callback', () => fail(new Error('callback')))
    .get('/returned', () => new HttpError(409, 'returned'))
    .get('/param/:callback', ok)
    .get(
      '/guarded',
      guard(() => false),
      ok,
    )
    .get('/schema/:id', { params: z.any().refine(() => fail(new Error('schema'))) }, ok)
    .get('/returns', { returns: Name.transform(() => fail(new Error('returns'))) }, () => ({
      name: '',
    }))
    .get('/late', async (req, res, next) => {
      res.end()
      next('route')
      throw new Error('late')
    })
    .get('/twice', (req, res, next) => [new Error('first'), new Error('second')].forEach(next))
    .get('/stream', 'ndjson', async function* () {
      yield 1
      throw new Error('broke off')
    })
    .get('/signal', (req, res, next) => next('route'))
    .get('/signal', (req, res, next) => next('router'))
    .post('/form', { body: Name, form: true }, ok)
  const router = createRouter().use('/in', inner).get('/in/late', never)
  const { get, request } = await serve(t, router)

  for (const [path, ...expected] of [
    ['/text/x', '/in/text text'],
    ['/timeout/1', '/in/timeout/:slow timed out'],
    ['/returned', '/in/returned returned'],
    ['/param/1', '/in/param/:callback callback'],
    ['/guarded', '/in/guarded Forbidden'],
    ['/schema/1', '/in/schema/:id schema'],
    ['/returns', '/in/returns returns'],
    ['/late', '/in/late late'],
    ['/twice', '/in/twice first', '/in/twice second'],
    ['/stream', '/in/stream broke off'],
    ['/signal'],
    ['/missing'],
    ['/form'],
    ['/param/%E0'],
  ]) {
    await get(`/in${path}`).catch(() => {})
    await until(() => seen.length >= expected.length)
    t.deepEqual(seen.splice(0), expected, path)
  }
  const headers = { accept: CHROMIUM, 'content-type': 'application/x-www-form-urlencoded' }
  t.regex((await request('/in/form', { method: 'POST', headers, body: 'a=1' })).text, /<form/)
  t.regex(seen.join('|'), /^\/in\/form The body is not valid[^|]*$/)
})

test.serial("a client's abort is not published", async (t) => {
  const seen = watchErrors(t)
  let hasAborted = false
  const router = createRouter().get('sse', async function* ({ signal }) {
    yield 1
    await sleep(60_000, undefined, { signal }).finally(() => (hasAborted = true))
  })
  const res = await (await serve(t, router)).open('/')
  res.once('data', () => res.destroy())
  await until(() => hasAborted)
  await sleep(20)
  t.deepEqual(seen, [])
})

test.serial('nor is an upload that the client cuts short', async (t) => {
  const seen = watchErrors(t)
  const failed = []
  const router = createRouter()
    .post('/ours', { body: true }, ok)
    .post('/theirs', express.json(), ok)
    .use((error, req, res, next) => void failed.push(error.status))
  const { port } = await serve(t, router)
  for (const path of ['/ours', '/theirs']) {
    const start = head(`POST ${path}`, 'Content-Type: application/json', 'Content-Length: 9')
    net.connect(port, '127.0.0.1').on('error', ok).end(`${start}{`).resume()
  }
  await until(() => failed.length === 2)
  t.deepEqual([failed, seen], [[400, 400], []])
})
