import net from 'node:net'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import compression from 'compression'
import express from 'express'
import interceptor from 'express-interceptor'
import session from 'express-session'
import fc from 'fast-check'
import { createRouter, HttpError, problemDetails, reply } from 'copperhead'
import { captureLog, fail, head, HOSTS, mounted, serve } from '../support/http.js'

const answer = (res, text) => (res.send ? res.send(text) : res.end(text))
const writeLater = (res, ms) => void sleep(ms).then(() => answer(res, 'a late one'))
async function* slowly() {
  yield 'stre'
  yield await sleep(2, 'amed')
}

const HANDLERS = {
  value: () => 'value',
  nothing: () => {},
  throws: () => fail(new HttpError(409)),
  rejects: async (req, res) => fail(await sleep(1, new Error('bug'))),
  answers: (req, res) => void answer(res, 'mine'),
  'answers and throws': (req, res) => {
    answer(res, 'mine')
    return fail(new Error('bug'))
  },
  'answers and returns': (req, res) => {
    answer(res, 'mine')
    return 'value'
  },
  'writes late': (req, res) => writeLater(res, 3),
  'writes late and returns': (req, res) => {
    writeLater(res, 1)
    return 'value'
  },
  'writes late and throws': (req, res) => {
    writeLater(res, 1)
    return fail(new HttpError(409))
  },
  pipes: (req, res) => void Readable.from(slowly()).pipe(res),
  streams: () => slowly(),
  'fails to stream': () => reply(new Readable({ read: () => fail(new Error('bug')) })),
  async 'stops reading'(req) {
    for await (const _ of req) break
    return new HttpError(413)
  },
  reads: async (req) => {
    await req.toArray()
    return 'value'
  },
}
const WHOLE = /^(?:value|mine|a late one|streamed|none|\{"status":\d+.*\})$/

const WRAPPERS = {
  compression: compression({ threshold: 0 }),
  session: session({ secret: 'secret', resave: true, saveUninitialized: true }),
  interceptor: interceptor(() => ({
    isInterceptable: () => true,
    intercept: (body, send) => send(body),
  })),
  'slow end'(req, res, next) {
    const { end } = res
    res.end = (...args) => {
      setTimeout(() => end.apply(res, args), 4)
      return res
    }
    next()
  },
  'mute write'(req, res, next) {
    const { write } = res
    res.write = (...args) => void write.apply(res, args)
    next()
  },
}

const keyOf = (object) => fc.constantFrom(...Object.keys(object))
const program = fc.record({
  host: keyOf({ ...HOSTS, alone: true }),
  wrappers: fc.uniqueArray(keyOf(WRAPPERS), { maxLength: 2 }),
  handlers: fc.array(keyOf(HANDLERS), { minLength: 1, maxLength: 2 }),
  aborts: fc.constantFrom(false, false, false, true),
})

// AVA fails on any uncaught error or unhandled rejection.
test.serial('random handlers under random middleware give one whole answer', async (t) => {
  captureLog(t)
  let app
  const { url, port } = await serve(t, (req, res) => app(req, res))
  const statuses = new Set()

  const property = fc.asyncProperty(program, async ({ host, wrappers, handlers, aborts }) => {
    const router = createRouter()
    // With any router, the interceptor fails if middleware after it writes the head.
    const usable = wrappers.toSorted((a, b) => (a === 'interceptor') - (b === 'interceptor'))
    for (const name of usable) router.use(WRAPPERS[name])
    for (const name of handlers) router.post(HANDLERS[name])
    const last = (req, res) => {
      res.statusCode = 404
      return answer(res, 'none')
    }
    app =
      host === 'alone'
        ? router
        : HOSTS[host]()
            .use(router)
            .use(last)
            .use(problemDetails())
            .use((_error, req, res, next) => {})

    if (aborts) {
      const socket = net.connect(port, '127.0.0.1').on('error', () => {})
      socket.write(`${head('POST /', 'Content-Length: 100')}half`)
      await sleep(2)
      socket.destroy()
      return void (await sleep(6))
    }
    const headers = { 'accept-encoding': 'gzip' }
    const options = { method: 'POST', headers, body: Buffer.alloc(200_000) }
    const response = await fetch(url, { ...options, signal: AbortSignal.timeout(10_000) })
    const text = await response.text()
    statuses.add(response.status)
    if (!WHOLE.test(text)) throw new Error(`${response.status} ${text}`)
  })
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 11),
    numRuns: Number(process.env.RUNS ?? 1000),
    includeErrorInReport: true,
  })
  t.deepEqual([...statuses].sort(), [200, 404, 409, 413, 500])
})

test('behind express-interceptor, values and streams go as by res.send and pipe', async (t) => {
  const pieces = Array.from({ length: 100 }, () => 'x'.repeat(1000))
  const shout = interceptor((req, res) => ({
    isInterceptable: () => /text\/plain/.test(res.get('Content-Type')),
    intercept: (body, send) => send(`${body.toUpperCase()}!`),
  }))
  const build = (router) => {
    router.use(shout).get('/value', () => 'hello')
    router.get('/bytes', 'text', () => Uint8Array.of(97))
    router.get('/stream', ['text', 'ndjson', 'sse'], () => Readable.from(pieces))
    router.get('/cut', function* () {
      yield 'half'
      throw new Error('late')
    })
  }
  const { text, get } = await mounted(t, build, {}, express)
  t.is(await text('/value'), 'HELLO!')
  t.is(await text('/bytes'), 'A!')
  t.is(await text('/stream'), `${pieces.join('').toUpperCase()}!`)
  t.is((await text('/stream', 'application/ndjson')).length, 100_300)
  t.is((await text('/stream', 'text/event-stream')).length, 100_800)
  await t.throwsAsync(get('/cut'), { code: 'ECONNRESET' })
})
