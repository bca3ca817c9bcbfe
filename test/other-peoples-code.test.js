import { once } from 'node:events'
import net from 'node:net'
import { PassThrough, Readable, Stream } from 'node:stream'
import { gzipSync } from 'node:zlib'
import test from 'ava'
import express from 'express'
import interceptor from 'express-interceptor'
import JSZip from 'jszip'
import { Minipass } from 'minipass'
import readableStream from 'readable-stream'
import streamx from 'streamx'
import through2 from 'through2'
import { createRouter, reply } from 'copperhead'
import { alone, mounted, serveHttp2, serve, until } from './support/http.js'

/** A stream as they were before Node 0.10. */
function classic() {
  const stream = Object.assign(new Stream(), { readable: true })
  return Object.assign(stream, {
    write: (chunk) => setImmediate(() => stream.emit('data', chunk)),
    end: () => setImmediate(() => stream.emit('end')),
    destroy(error) {
      stream.destroyed = true
      setImmediate(() => stream.emit(error ? 'error' : 'close', error))
    },
  })
}

const STREAMS = {
  through2: (objectMode) => through2({ objectMode }),
  'readable-stream': (objectMode) => new readableStream.PassThrough({ objectMode }),
  minipass: (objectMode) => new Minipass({ objectMode }),
  streamx: () => new streamx.PassThrough(),
  classic,
}

for (const [name, make] of Object.entries(STREAMS)) {
  test(`${name}: a stream is sent, fails as an error, and is closed when it isn't sent`, async (t) => {
    const filled = (stream, items) => (
      items.forEach((item) => stream.write(item)),
      stream.end(),
      stream
    )
    const made = []
    const endless = () => (made.push(make(false)), made.at(-1).write('a'), made.at(-1))
    const { get, open, request } = await mounted(t, (router) => {
      router.get('/bytes', 'json', () => filled(make(false), ['[1', ']']))
      router.get('/values', () => filled(make(true), [{ a: 1 }, { a: 2 }]))
      router.get('/fails', () => {
        const stream = make(false)
        setImmediate(() => stream.destroy(new Error('broken')))
        return stream
      })
      router.get('/endless', endless)
      router.get('/unsent', () => reply(endless(), { headers: { 'a b': 'c' } }))
    })
    t.like(await get('/bytes'), { type: 'application/json', text: '[1]' })
    t.like(await get('/values'), { type: 'application/json', text: '[{"a":1},{"a":2}]' })
    t.like(await get('/fails'), { status: 500, text: 'broken' })
    ;(await open('/endless')).destroy()
    await request('/endless', { method: 'HEAD' })
    await get('/unsent')
    await until(() => made.length === 3 && made.every((stream) => stream.destroyed))
  })
}

test("JSZip's stream and a web transform are sent", async (t) => {
  const { get, text } = await mounted(t, (router) => {
    router.get('/zip', 'zip', () => new JSZip().file('a.txt', 'inside').generateNodeStream())
    router.get('/transform', () => {
      const transform = new TextEncoderStream()
      ReadableStream.from(['a', 'b']).pipeTo(transform.writable)
      return transform
    })
  })
  const zip = await JSZip.loadAsync((await get('/zip')).bytes)
  t.is(await zip.file('a.txt').async('string'), 'inside')
  t.is(await text('/transform'), 'ab')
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

test('middleware that wraps only write sees all of a stream', async (t) => {
  function shout(req, res, next) {
    const { write } = res
    res.write = (chunk) => write.call(res, String(chunk).toUpperCase())
    next()
  }
  const { text } = await mounted(t, (router) =>
    router.get('json', shout, () => ['a', 'b'].values()),
  )
  t.is(await text('/'), '["A","B"]')
})

test('a 304 waits for no byte, and an empty byte stream is empty', async (t) => {
  const sources = [new PassThrough(), new ReadableStream()]
  const { request, get } = await mounted(t, (router) => {
    router.get('/empty', () => new ReadableStream({ type: 'bytes', start: (to) => to.close() }))
    router.get('/blob', () => new Blob([]).stream())
    router.get('/:i', (req) => reply(sources[req.params.i], { headers: { ETag: '"a"' } }))
  })
  for (const i of sources.keys()) {
    t.is((await request(`/${i}`, { headers: { 'if-none-match': '"a"' } })).status, 304)
  }
  t.true(sources[0].destroyed)
  for (const path of ['/empty', '/blob']) {
    t.like(await get(path), { type: 'application/octet-stream', text: '' })
  }
})

test('on HTTP/2, closing a stream closes a busy source', async (t) => {
  const source = new Readable({ read: () => source.push(Buffer.alloc(65_536)) })
  let hasClosed = false
  const router = createRouter().get(
    (req, res) => (res.on('close', () => (hasClosed = true)), source),
  )
  const stream = (await serveHttp2(t, router)).session.request({ ':path': '/' })
  await once(stream, 'response')
  await until(() => stream.readableLength > 0)
  stream.close()
  await until(() => source.destroyed && hasClosed)
  t.pass()
})

test('what fetch can read is relayed, with only true headers', async (t) => {
  const zipped = gzipSync('ok').toString('latin1')
  const answers = {
    vary: '200 OK\r\nVary: Accept-Encoding,\r\nVary: a b;\r\n\r\nok',
    odd: '999 Denied\r\nContent-Type: csv\r\nX-Name: \xe4\r\n\r\nok',
    chunked: '200 OK\r\nTransfer-Encoding: chunked\r\n\r\n',
    coded: `200 OK\r\nContent-Encoding: gzip\r\nETag: "a"\r\nContent-Digest: sha-256=:a:\r\nAccept-Ranges: bytes\r\n\r\n${zipped}`,
  }
  const upstream = await serve(
    t,
    net.createServer((socket) =>
      socket.once('data', (bytes) => {
        socket.end(
          `HTTP/1.1 ${answers[/\/(\w+)/.exec(bytes)[1]].replace('\r\n', '\r\nConnection: close\r\n')}`,
          'latin1',
        )
      }),
    ),
  )
  const { get, request } = await mounted(t, (router) =>
    router.get('/:name', ({ url, method }) => fetch(upstream.url + url, { method })),
  )
  t.like(await get('/vary'), { text: 'ok', headers: { vary: 'Accept-Encoding, a' } })
  t.like(await get('/odd'), { status: 999, text: 'ok', type: 'csv' })
  t.like(await request('/chunked', { method: 'HEAD' }), {
    status: 200,
    headers: { 'content-length': undefined },
  })
  t.like(await get('/coded'), {
    text: 'ok',
    headers: { etag: 'W/"a"', 'content-digest': undefined, 'accept-ranges': undefined },
  })
})

test('headers may be written as they come naturally, for HTTP/1 and HTTP/2', async (t) => {
  const headers = {
    Location: '/städte/東京?a=%20',
    'Content-Location': new URL('http://localhost/ä'),
    Link: '</städte>; rel="next"',
    'Last-Modified': new Date(0),
    'Content-Language': ['en', 'de'],
    'Keep-Alive': 'timeout=5',
    Connection: 'keep-alive',
    Trailer: 'Expires',
    'X-Name': '東',
    'X-None': null,
  }
  const router = createRouter().get(() => reply('ok', { headers }))
  for (const { request } of [await serve(t, router), await serveHttp2(t, router)]) {
    t.like(await request('/'), {
      text: 'ok',
      headers: {
        location: '/st%C3%A4dte/%E6%9D%B1%E4%BA%AC?a=%20',
        'content-location': 'http://localhost/%C3%A4',
        link: '</st%C3%A4dte>; rel="next"',
        'last-modified': 'Thu, 01 Jan 1970 00:00:00 GMT',
        'content-language': 'en, de',
        'x-name': '%E6%9D%B1',
        'x-none': undefined,
      },
    })
  }
})

test('a parameter in consumes selects, and a 415 to PATCH has Accept-Patch', async (t) => {
  const [v1, v2] = [1, 2].map((n) => `application/vnd.shop+json; version=${n}`)
  const { request } = await alone(t, (router) => {
    router.patch({ consumes: `${v1}; charset=utf-8` }, () => 1).patch({ consumes: v2 }, () => 2)
  })
  const patch = (type) => request('/', { method: 'PATCH', headers: { 'content-type': type } })
  t.is((await patch(`${v1}; charset=utf-16`)).text, '1')
  t.is((await patch('application/vnd.shop+json;Version="2";a=b')).text, '2')
  t.is((await patch('application/vnd.shop+json')).text, '1')
  t.like(await patch('application/vnd.shop+json; version=3'), {
    status: 415,
    headers: { 'accept-patch': `${v1}, ${v2}` },
  })
})

test('rows that share no keys are a list of linear size, and too many are no CSV', async (t) => {
  const { get, text } = await mounted(t, (router) =>
    router.get('/:count', ['json', 'html', 'csv'], (req) =>
      Array.from({ length: req.params.count }, (_, i) => ({ [`key${i}`]: i })),
    ),
  )
  const page = await text('/2000', 'text/html')
  t.notRegex(page, /<table/)
  t.true(page.length < 8 * (await text('/2000')).length)
  t.like(await get('/5000', 'text/csv'), {
    status: 500,
    text: '5000 rows with 5000 keys between them are too sparse for CSV',
  })
})
