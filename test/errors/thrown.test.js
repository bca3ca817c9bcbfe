import test from 'ava'
import { z } from 'zod'
import { HttpError } from 'copperhead'
import { alone, captureLog, fail, mounted } from '../support/http.js'

test.serial('the last resort answers whatever was thrown', async (t) => {
  captureLog(t)
  const trap = () => fail(new Error('trap'))
  const { proxy: revoked, revoke } = Proxy.revocable({}, {})
  revoke()
  const thrown = [
    revoked,
    Object.defineProperty(new Error(), 'status', { get: trap }),
    Object.assign(new Error(), { status: 400, message: { toString: trap } }),
    new HttpError(400, 'x', { problem: { toJSON: trap } }),
    new HttpError(400, 'x', { headers: { 'Cache-Control': 'max-age=9', 'a b': 'c' } }),
  ]
  const { get } = await alone(t, (router) =>
    router.get('/:i', async (req) => fail(thrown[req.params.i])),
  )
  for (const i of thrown.keys()) {
    t.like(await get(`/${i}`), { status: 500, headers: { 'cache-control': undefined } }, `${i}`)
  }
})

test("an app's own error keeps its message and headers, but for framing", async (t) => {
  const headers = {
    'Retry-After': '5',
    'Content-Encoding': 'gzip',
    'Content-Length': '1',
    'Transfer-Encoding': 'chunked',
  }
  const errors = [
    new HttpError(429, 'Wait', { headers }),
    Object.assign(new Error('Wait'), { status: 429, headers: new Headers(headers) }),
  ]
  const { get } = await alone(t, (router) => router.get('/:i', (req) => errors[req.params.i]))
  for (const i of errors.keys()) {
    t.like(await get(`/${i}`, 'text/plain'), {
      text: '429 Too Many Requests\nWait\n',
      headers: { 'retry-after': '5', 'content-encoding': undefined },
    })
  }
})

test("the router's own refusals have no stack to speak of, and other errors keep theirs", async (t) => {
  const { stackTraceLimit } = Error
  const build = (router) => {
    router.post('/body', { body: z.object({ n: z.number() }) }, () => 1)
    router.get('/thrown', () => fail(new HttpError(409))).get('/path/:id', () => 1)
  }
  const { request, errors } = await mounted(t, build, { rejectMismatches: true })
  const headers = { 'content-type': 'application/json' }
  for (const body of ['{}', '{']) await request('/body', { method: 'POST', headers, body })
  for (const path of ['/body', '/path/%', '/thrown']) await request(path)
  t.deepEqual(
    errors.map(({ status, stack, message }) => [
      status,
      stack.includes(message),
      /\n +at /.test(stack),
    ]),
    [422, 400, 405, 400, 409].map((status) => [status, true, status === 409]),
  )
  t.true(errors[0] instanceof HttpError)
  t.is(Error.stackTraceLimit, stackTraceLimit)
})
