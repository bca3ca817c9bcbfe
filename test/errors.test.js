import { gzipSync } from 'node:zlib'
import test from 'ava'
import { request as octokit } from '@octokit/request'
import axios from 'axios'
import got from 'got'
import OpenAI from 'openai'
import { z } from 'zod'
import { HttpError } from 'copperhead'
import { alone, captureLog, fail, mounted, serve } from './support/http.js'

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

test.serial("another server's error shows neither its message nor its headers", async (t) => {
  const logged = captureLog(t)
  const body = gzipSync(JSON.stringify({ message: 'sk-key', error: { message: 'sk-key' } }))
  const { url } = await serve(t, (req, res) => {
    const headers = { 'Set-Cookie': 'theirs=1', 'Content-Encoding': 'gzip' }
    res.writeHead(401, { ...headers, 'Content-Type': 'application/json' }).end(body)
  })
  const clients = {
    openai: () => new OpenAI({ apiKey: 'sk-key', baseURL: url, maxRetries: 0 }).models.list(),
    axios: () => axios.get(`${url}/sk-key`, { proxy: false }),
    got: () => got(`${url}/sk-key`, { retry: { limit: 0 } }),
    octokit: () => octokit('GET /user', { baseUrl: url }),
    fetch: async () => fail(await fetch(`${url}/sk-key`)),
  }
  const { get } = await alone(t, (router) =>
    router.get('/:name', (req) => clients[req.params.name]()),
  )
  for (const name of Object.keys(clients)) {
    const { text, headers } = await get(`/${name}`)
    t.deepEqual(Object.keys(JSON.parse(text)), ['status', 'title'], name)
    t.like(headers, { 'set-cookie': undefined, 'content-encoding': undefined })
    t.is(logged.splice(0).length, 1, name)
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
