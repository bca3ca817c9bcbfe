import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import test from 'ava'
import express from 'express'
import { redirect, reply } from 'copperhead'
import { toFetch } from 'copperhead/fetch'
import { describe, fetchOf } from '../support/handlers.js'
import { captureLog, fail, until } from '../support/http.js'

test('it takes what fetch takes, and a bare path', async (t) => {
  const fetch = fetchOf((router) => router.all('/{*rest}', describe))
  const seen = async (...args) => (await fetch(...args)).json()
  t.deepEqual(await seen('//a/é?b=1#c'), ['GET', '//a/%C3%A9?b=1', 'localhost', null, ''])
  t.deepEqual(await seen(new URL('https://a.example:8/'), { method: 'POST' }), [
    'POST',
    '/',
    'a.example:8',
    '0',
    '',
  ])
  for (const body of ['é', new Blob(['é']), Buffer.from('é')]) {
    t.deepEqual(await seen('/', { method: 'DELETE', body }), ['DELETE', '/', 'localhost', '2', 'é'])
  }
  const request = new Request('http://a/', { method: 'BREW', body: 'tea' })
  t.deepEqual(await seen(request), ['BREW', '/', 'a', null, 'tea'])
  await t.throwsAsync(fetch('books'), { instanceOf: TypeError })
  t.throws(() => toFetch({}), { message: /takes a router or an app/ })
})

test('the answer has its status and headers, and a redirect is not followed', async (t) => {
  const fetch = fetchOf((router) =>
    router
      .get('/', () => reply('a', { status: 201, headers: { 'Set-Cookie': ['a=1', 'b=2'] } }))
      .get('/old', () => redirect('/'))
      .get('/none', () => reply(null)),
  )
  const { status, statusText, headers } = await fetch('/')
  t.deepEqual([status, statusText, headers.getSetCookie()], [201, 'Created', ['a=1', 'b=2']])
  t.false(headers.has('connection'))
  t.is((await fetch('/old')).status, 302)
  t.is((await fetch('/none')).body, null)
  const headOnly = await fetch('/', { method: 'HEAD' })
  t.deepEqual([headOnly.body, headOnly.headers.get('content-length')], [null, '1'])
})

test('bodies stream both ways, each no faster than it is read', async (t) => {
  let pulled = 0
  let isCancelled = false
  const body = new ReadableStream({
    pull: (controller) => controller.enqueue(new Uint8Array(65_536).fill(++pulled)),
    cancel: () => void (isCancelled = true),
  })
  const response = await toFetch((req, res) => req.pipe(res))('/', { method: 'POST', body })
  const reader = response.body.getReader()
  t.is((await reader.read()).value[0], 1)
  await sleep(200)
  t.true(pulled < 50, `${pulled} chunks`)
  await reader.cancel()
  await until(() => isCancelled)
})

test('an abort reaches req.signal, before the answer and during it', async (t) => {
  const signals = []
  const fetch = fetchOf((router) =>
    router
      .get('/slow', (req) => once(signals[signals.push(req.signal) - 1], 'abort'))
      .get('/feed', 'sse', async function* (req) {
        signals.push(req.signal)
        await once(req.signal, 'abort')
      }),
  )
  const reason = new Error('Enough')
  await t.throwsAsync(fetch('/slow', { signal: AbortSignal.abort(reason) }), { is: reason })

  const [first, second] = [new AbortController(), new AbortController()]
  const slow = fetch('/slow', first)
  const feed = await fetch(new Request('http://a/feed', second))
  await (await fetch('/feed')).body.cancel()
  await until(() => signals.length === 3)
  first.abort(reason)
  await t.throwsAsync(slow, { is: reason })
  second.abort(reason)
  await t.throwsAsync(feed.text(), { is: reason })
  await until(() => signals.every(({ aborted }) => aborted))
})

test.serial('what goes wrong on either side rejects, and never hangs', async (t) => {
  captureLog(t)
  const bug = new Error('Bug')
  await t.throwsAsync(toFetch(() => fail(bug))('/'), { is: bug })
  await t.throwsAsync(toFetch((req, res) => res.destroy())('/'), { message: /cut its answer off/ })
  await t.throwsAsync(toFetch((req, res) => res.setTimeout(5))('/'), {
    message: /cut its answer off/,
  })
  await t.throwsAsync(toFetch((req, res) => res.writeHead(700).end())('/'), {
    instanceOf: RangeError,
  })
  await t.throwsAsync(
    toFetch((req, res) => res.writeHead(101, { Upgrade: 'a', Connection: 'upgrade' }).end())('/'),
    { instanceOf: TypeError },
  )

  const fetch = fetchOf((router) =>
    router
      .post({ body: true, bodyLimit: 10 }, (req) => req.body)
      .get(async function* () {
        yield 'a'
        throw bug
      }),
  )
  await t.throwsAsync((await fetch('/')).text(), { message: /cut its answer off/ })
  const post = (source, headers) =>
    fetch('/', {
      method: 'POST',
      body: new ReadableStream(source),
      headers: { 'content-type': 'application/json', ...headers },
    })
  await t.throwsAsync(post({ pull: () => fail(bug) }), { is: bug })
  await t.throwsAsync(post({ pull: (body) => body.close() }, { 'content-length': 5 }), {
    message: /0 bytes under a Content-Length of 5/,
  })
  const endless = await post({ pull: (body) => body.enqueue(Buffer.from('1')) })
  t.like(await endless.json(), { status: 413 })
})

test('an answer that comes before the body has been read leaves the body to the app', async (t) => {
  let read
  const fetch = toFetch((req, res) => {
    res.end('Accepted')
    read = sleep(30).then(() => req.toArray())
    req.read(0)
  })
  t.is(await (await fetch('/', { method: 'POST', body: 'later' })).text(), 'Accepted')
  t.is(String(await read), 'later')
})

test('Express reads the protocol from the URL', async (t) => {
  const fetch = toFetch(express().use((req, res) => res.send(`${req.protocol} ${req.hostname}`)))
  t.is(await (await fetch('https://a.example/')).text(), 'https a.example')
})

test.serial('it runs under fake timers', async (t) => {
  const { setImmediate: real } = globalThis
  globalThis.setImmediate = () => {}
  t.teardown(() => (globalThis.setImmediate = real))
  t.is(await (await fetchOf((router) => router.get(() => 'Hello'))('/')).text(), 'Hello')
})

test('a body that is left unread is let go once it is collected', async (t) => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  const signals = []
  const fetch = fetchOf((router) =>
    router.get('sse', async function* ({ signal }) {
      signals.push(signal)
      yield 'first'
      await once(signal, 'abort')
    }),
  )
  const kept = (await fetch('/')).body.getReader()
  await fetch('/').then(({ status }) => t.is(status, 200))
  await until(() => collect() ?? signals[1]?.aborted)
  t.false(signals[0].aborted)
  await kept.cancel()
})

test('a writer may reuse its buffer, in a response or in an upload', async (t) => {
  const buffer = Buffer.alloc(4)
  const fetch = fetchOf((router) =>
    router.post(describe).get(async (req, res) => {
      for (const letter of 'abc') await new Promise((done) => res.write(buffer.fill(letter), done))
      res.end(buffer.fill('d'))
    }),
  )
  const response = await fetch('/')
  await sleep(20)
  t.is(await response.text(), 'aaaabbbbccccdddd')

  const letters = [...'abc']
  const pull = (stream) =>
    letters.length > 0 ? stream.enqueue(buffer.fill(letters.shift())) : stream.close()
  const body = new ReadableStream({ pull }, { highWaterMark: 0 })
  t.is((await (await fetch('/', { method: 'POST', body })).json()).at(-1), 'aaaabbbbcccc')
})
