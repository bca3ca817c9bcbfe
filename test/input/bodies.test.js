import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import test from 'ava'
import express from 'express'
import { z } from 'zod'
import { createRouter, HttpError, problemDetails } from 'copperhead'
import { alone, head, serve, serveHttp2, until } from '../support/http.js'
import { echoBody, FORM, JSON_, outcomeOf, post, postJson } from '../support/input.js'

const MULTIPART = 'multipart/form-data; boundary=b'
const latin1 = (text) => Buffer.from(text, 'latin1')
const utf16 = (text) => Buffer.from(text, 'utf16le')
const parts = (...list) => latin1(`${list.map((part) => `--b\r\n${part}\r\n`).join('')}--b--\r\n`)
const part = (disposition, content, ...fields) =>
  [`Content-Disposition: form-data; ${disposition}`, ...fields, '', content].join('\r\n')
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth)

function echoing(router) {
  router.post('/any', { body: true, consumes: '*/*' }, echoBody)
  router.post('/small', { body: true, consumes: '*/*', bodyLimit: 10 }, echoBody)
  router.post('/size', { body: true, consumes: '*/*' }, (req) => [req.body.length])
  router.route('brew', '/json', { body: true }, echoBody)
  return router.post('/json', { body: true }, echoBody).patch('/json', { body: true }, echoBody)
}

const BODIES = [
  [JSON_, '{"a":"é","constructor":1}', { a: 'é', constructor: 1 }],
  [JSON_, ' "1"\r\n', '1'],
  [JSON_, '', 'absent'],
  ['application/a+json', 'null', null],
  [JSON_, '\ufeff["é"]', ['é']],
  [`${JSON_}; charset=iso-8859-1`, '\ufeff["é"]', ['é']],
  [JSON_, utf16('\ufeff["é"]'), ['é']],
  [JSON_, utf16('\ufeff["é"]').swap16(), ['é']],
  [JSON_, utf16('["é"]'), ['é']],
  [`${JSON_}; charset=UTF-16`, utf16('["é"]').swap16(), ['é']],
  [`${JSON_}; charset=windows-1252`, latin1('["\x80"]'), ['€']],
  [JSON_, latin1('["\xe9"]'), /^400 The body is not valid UTF-8, at byte 2/],
  [JSON_, utf16('["\ud800"]'), /^400 The body is not valid utf-16le/],
  [JSON_, Buffer.of(0xff, 0xfe, 0, 0, 49, 0, 0, 0), /^415 The charset 'utf-32le'/],
  [JSON_, Buffer.of(0, 0, 0, 49), /^415 The charset 'utf-32be'/],
  [`${JSON_}; charset=klingon`, '1', /^415 The charset 'klingon' is not supported. Send UTF-8/],
  [JSON_, '{\n  "a": 1,\n}', /^400 The body is not valid JSON, at line 3, column 1: Expected/],
  [JSON_, '{\n  "a": nope}', /^400 .* at line 2, column 9: Unexpected token 'o'/],
  [JSON_, '[1,', /^400 .* at line 1, column 4: Unexpected end/],
  [
    JSON_,
    `[${'1,'.repeat(40_000)}oops]`,
    /^400 The body is not valid JSON: Unexpected token.*oops/,
  ],
  [JSON_, nested(128), JSON.parse(nested(128))],
  [JSON_, nested(129), /^400 The body is nested more than 128 levels/],
  [JSON_, nested(400_000), /^400 The body is nested more than 128 levels/],
  [JSON_, '[{"a":{"\\u005f_proto__":{}}}]', /^400 The key __proto__/],
  [FORM, 'a=1&a=%C3%A9&b=é', { a: ['1', 'é'], b: 'é' }],
  [FORM, '', {}],
  [`${FORM}; charset=windows-1252`, 'a=%80', { a: '€' }],
  [`${FORM}; charset=klingon`, 'a=1', /^415/],
  [FORM, '%E9=1', /^400 A name in the form is not valid UTF-8/],
  [FORM, '__proto__=1', /^400 The key __proto__/],
  [FORM, 'a&'.repeat(10_000), { a: Array(10_000).fill('') }],
  [FORM, 'a&'.repeat(10_001), /^413 The form has more than 10000 fields/],
  [MULTIPART, parts(), {}],
  [
    MULTIPART,
    parts(part('name="a%22"', ''), part('name="\xc3\xa9"', '\xc3\xa9')),
    { 'a"': '', é: 'é' },
  ],
  [
    MULTIPART,
    parts(part('name=a', '\x80', 'Content-Type: text/plain; charset=windows-1252')),
    { a: '€' },
  ],
  [
    MULTIPART,
    parts(
      part('name="a"; filename="C:\\up\\..\\x.txt"', 'x'),
      part('name="a"; filename="../.."', ''),
    ),
    { a: ['x.txt (): x', ' (): '] },
  ],
  [MULTIPART, parts(part(`name=a; filename*=UTF-8''%E6%9D%B1`, 'x')), { a: '東 (): x' }],
  [
    MULTIPART,
    parts(part('name="a"; filename=""', '', 'Content-Type: application/octet-stream')),
    {},
  ],
  [MULTIPART, parts(part('name=a', '\xe9')), /^400 The field 'a' is not valid UTF-8/],
  [
    MULTIPART,
    parts(part('name=a; filename="\xe9"', '')),
    /^400 The head of part 1 is not valid UTF-8/,
  ],
  [MULTIPART, parts(part('name=a', 'YQ==', 'Content-Transfer-Encoding: base64')), /^415 .* base64/],
  [MULTIPART, parts(part('name=__proto__', '')), /^400 The key __proto__/],
  [MULTIPART, parts(part('name=a', ''), 'no head'), /^400 .*: part 2 has no name/],
  [MULTIPART, `--b\r\n${part('name=a', 'cut')}`, /^400 .*: it lacks its closing boundary/],
  ['multipart/form-data', 'x', /^400 .*: its Content-Type has no boundary/],
  [
    MULTIPART,
    parts(...Array(10_001).fill(part('name=a', ''))),
    /^413 The form has more than 10000/,
  ],
  [
    MULTIPART,
    parts(part('name="a\\"b"; filename="27\\" monitor.txt"', 'x')),
    { 'a"b': '27" monitor.txt (): x' },
  ],
  [
    MULTIPART,
    parts(part('name="a"; filename="\\"; name=\\"b\\".txt"', 'x')),
    { a: '"; name="b".txt (): x' },
  ],
  [MULTIPART, parts(part('name="a\\"; filename="27%22.txt"', 'x')), { 'a\\': '27".txt (): x' }],
  [
    MULTIPART,
    parts(part('name="a"; filename="27" monitor.txt"', 'x')),
    /^400 .* a quote that is not escaped/,
  ],
  [MULTIPART, parts(part("name=a; filename*=UTF-8''%E6", 'x')), /^400 .* filename\* of part 1/],
  [MULTIPART, parts(part('name=a;\r\n\tfilename=b', 'x')), { a: 'b (): x' }],
  [
    MULTIPART,
    parts(
      part('name="\xe9"', '\x80'),
      part('name=b; filename="\xe9"', ''),
      part('name="_charset_"', 'windows-1252'),
    ),
    { é: '€', b: 'é (): ', _charset_: 'windows-1252' },
  ],
  [
    MULTIPART,
    parts(part('name=_charset_', 'klingon'), part('name=a', '')),
    /^415 The charset 'klingon'/,
  ],
  [FORM, 'a=%80&_charset_=windows-1252', { a: '€', _charset_: 'windows-1252' }],
  [
    MULTIPART,
    `before\r\n--b \t\r\n${part('name=a', '1')}\r\n--b \r\n${part('name=b', '2')}\r\n--b-- \r\nafter`,
    { a: '1', b: '2' },
  ],
  [MULTIPART, parts(part('name=a', '1\r\n--bc\r\n--b--c')), { a: '1\r\n--bc\r\n--b--c' }],
  [MULTIPART, parts(part('name=a', '\r\n--bc'.repeat(10_001))), /^400 .* start with its boundary/],
  [MULTIPART, parts('Content-Disposition: form-data; name=a\r\n'), { a: '' }],
  [
    MULTIPART,
    parts('Content-Disposition: form-data; name=a\r\ntext'),
    /^400 .* a line that is no header/,
  ],
  [MULTIPART, parts(part('name=a', '1', ...Array(31).fill('X: y'))), { a: '1' }],
  [
    MULTIPART,
    parts(part('name=a', '1', ...Array(32).fill('X: y'))),
    /^400 The head of part 1 has more than 32 headers/,
  ],
  [MULTIPART, parts(part('name=a', '1', 'X:'.padEnd(16_384 - 40))), { a: '1' }],
  [
    MULTIPART,
    parts(part('name=a', '1', 'X:'.padEnd(16_384 - 39))),
    /^400 The head of part 1 has more than 16384 bytes/,
  ],
  [MULTIPART, parts(part('name=a', '{}', `Content-Type: ${JSON_}`)), { a: '{}' }],
  [
    MULTIPART,
    parts(part('name=a', '--c--', 'Content-Type: multipart/mixed; boundary=c')),
    /^415 The field 'a' is itself multipart\/mixed/,
  ],
  ['application/yaml', 'a', 'bytes 61'],
  ['text/csv', '\ufeffa,é', 'a,é'],
  ['text/plain; charset=shift_jis', Buffer.of(0x93, 0x8c), '東'],
  ['text/plain; charset=us-ascii', 'é', /^400 The body is not valid us-ascii, at byte 0/],
  [
    'application/xml',
    latin1('<?xml encoding="ISO-8859-1"?>\xe9'),
    '<?xml encoding="ISO-8859-1"?>é',
  ],
  ['image/svg+xml', '<?xml encoding="UTF-16"?>é', '<?xml encoding="UTF-16"?>é'],
  ['image/png', Buffer.of(0xff, 0), 'bytes ff00'],
]

test('each sort of body is read, or refused with the cause, over HTTP/1 and HTTP/2', async (t) => {
  for (const start of [serve, serveHttp2]) {
    const { request } = await start(t, echoing(createRouter()))
    for (const [type, body, expected] of BODIES) {
      const outcome = outcomeOf(await request('/any', post(type, body)))
      const label = `${type}: ${body.slice(0, 60)}`
      if (expected instanceof RegExp) t.regex(outcome, expected, label)
      else t.deepEqual(outcome, expected, label)
    }
    t.is(outcomeOf(await request('/json', post())), 'absent')
    t.regex(outcomeOf(await request('/json', post(undefined, '1'))), /^415/)
  }
})

test('without consumes, a route takes only JSON, whoever has read the body', async (t) => {
  const parsers = express().use(express.urlencoded(), express.text({ type: () => true }))
  for (const app of [express(), parsers]) {
    const { request } = await serve(t, app.use(echoing(createRouter()), problemDetails()))
    for (const [type, body] of [
      [FORM, 'a=1'],
      ['text/plain', '1'],
      ['text/plain', ''],
      ['nonsense', '1'],
      [undefined, '1'],
    ]) {
      t.like(await request('/json', post(type, body, {}, 'PATCH')), {
        status: 415,
        headers: { 'accept-patch': 'application/json, application/*+json' },
      })
    }
    t.is(outcomeOf(await request('/json', postJson())), 'absent')
  }
})

test("a browser's _charset_ reaches only a schema that names it", async (t) => {
  const { request } = await alone(t, (router) => {
    router.post('/strict', { body: z.strictObject({ a: z.string() }), consumes: '*/*' }, echoBody)
    router.post('/named', { body: z.object({ _charset_: z.string() }), consumes: '*/*' }, echoBody)
  })
  const form = post(MULTIPART, parts(part('name=_charset_', 'latin1'), part('name=a', '\xe9')))
  t.deepEqual(outcomeOf(await request('/strict', form)), { a: 'é' })
  t.deepEqual(outcomeOf(await request('/named', form)), { _charset_: 'latin1' })
})

test('a custom verb has its body read', async (t) => {
  const router = echoing(createRouter())
  const { request, raw } = await serve(t, router.attach(http.createServer(router)))
  t.deepEqual(outcomeOf(await request('/json', post(JSON_, '[1]', {}, 'BREW'))), [1])
  t.is((await request('/json', post(JSON_, Buffer.alloc(8e6), {}, 'BREW'))).status, 413)
  t.regex(await raw(head('BREW /json')), /\["absent"\]$/)
})

test('a coded body is inflated, up to the limit', async (t) => {
  const { request } = await alone(t, echoing)
  const send = async (coding, body, path = '/json') =>
    outcomeOf(await request(path, post(JSON_, body, { 'content-encoding': coding })))
  for (const [coding, compress] of [
    ['GZip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['br', brotliCompressSync],
  ]) {
    t.deepEqual(await send(coding, compress('[1]')), [1])
    t.regex(
      await send(coding, compress('[1, 2, 3]').subarray(0, 5)),
      /^400 The body is not valid \w+: unexpected end/,
    )
    t.regex(await send(coding, compress(' '.repeat(2e6))), /^413 .* 1048576 bytes once inflated/)
  }
  t.deepEqual(await send('identity', '[1]'), [1])
  t.regex(await send('compress', '[1]'), /^415 .*'compress'.*gzip, deflate, br/)

  // A gigabyte, as a thousand members of one file.
  const bomb = Buffer.concat(Array(1000).fill(gzipSync(Buffer.alloc(1e6))))
  t.regex(await send('gzip', bomb), /^413 .* once inflated/)
})

test('limits go by the type, the router and the route', async (t) => {
  const { request } = await alone(t, echoing)
  const sized = async (type, size, send = request) =>
    outcomeOf(await send('/size', post(type, Buffer.alloc(size))))
  t.is(await sized('text/plain', 2 ** 20), 2 ** 20)
  t.is(
    await sized('text/plain', 2 ** 20 + 1),
    '413 The body is larger than 1048576 bytes, which is the limit',
  )
  t.is(await sized('image/png', 2 ** 25), 2 ** 25)
  t.regex(await sized('image/png', 2 ** 25 + 1), /^413 .* 33554432/)
  const limited = await alone(t, echoing, { bodyLimit: 5 })
  t.regex(await sized('image/png', 6, limited.request), /^413 .* 5 bytes/)
  t.is(outcomeOf(await limited.request('/small', post('text/plain', '123456'))), '123456')
})

test('a refusal reaches the client, and leaves the connection usable or closed', async (t) => {
  const { port, raw, request } = await alone(t, (router) => {
    echoing(router).post('/guarded', { body: true }, () => new HttpError(401), echoBody)
  })
  const big = 'x'.repeat(8e6)
  const last = head('POST /json', 'Connection: close')
  for (const [path, type, status] of [
    ['/json', JSON_, 413],
    ['/json', FORM, 415],
    ['/guarded', JSON_, 401],
  ]) {
    const sized =
      head(`POST ${path}`, `Content-Type: ${type}`, `Content-Length: ${big.length}`) + big
    const chunked = `${head(`POST ${path}`, `Content-Type: ${type}`, 'Transfer-Encoding: chunked')}${big.length.toString(16)}\r\n${big}\r\n0\r\n\r\n`
    for (const first of [sized, chunked]) {
      t.deepEqual((await raw(first + last)).match(/(?<=HTTP\/1.1 )\d+/g), [`${status}`, '200'])
    }
    // As Python's client does it: the whole request is written before anything is read.
    const socket = net.connect({ port, host: '127.0.0.1', allowHalfOpen: true }).pause()
    await new Promise((resolve, reject) =>
      socket
        .on('error', reject)
        .write(sized.replace('\r\n', '\r\nConnection: close\r\n'), (error) =>
          error ? reject(error) : resolve(),
        ),
    )
    t.regex(String(Buffer.concat(await socket.toArray())), new RegExp(`^HTTP/1.1 ${status}`))
  }
  // The answer waits for no byte of a body that is announced as too large.
  t.is((await request('/json', post(JSON_, undefined, { 'content-length': 1e10 }))).status, 413)
})

test('a client that stops in the middle is a 400, and no handler runs', async (t) => {
  const errors = []
  let begun = 0
  const router = createRouter()
  const count = (req, res, next) => {
    begun++
    return req.url === '/slow' ? res.once('close', () => setImmediate(next)) : next()
  }
  router.post('/:any', { body: true, consumes: 'text' }, count, () => errors.push('ran'))
  router.use((error, req, res, next) => errors.push(`${error.status} ${error.message}`))
  const { port } = await serve(t, router)
  const { session } = await serveHttp2(t, router)
  const starts = [
    (path) =>
      net.connect(port, '127.0.0.1').on('connect', function () {
        this.write(`${head(`POST ${path}`, 'Content-Type: text/plain', 'Content-Length: 9')}half`)
      }),
    (path) => {
      const stream = session.request({
        ':path': path,
        ':method': 'POST',
        'content-type': 'text/plain',
      })
      stream.write('half')
      return stream
    },
  ]
  for (const start of starts) {
    for (const [path, size] of [
      ['/now', 4],
      ['/slow', 0],
    ]) {
      begun = 0
      const client = start(path)
      await until(() => begun === 1)
      await sleep(20)
      client.destroy()
      await until(() => errors.length > 0)
      t.deepEqual(errors.splice(0), [`400 The body was cut short after ${size} bytes`])
    }
  }
})

test('a body sent in many pieces arrives whole', async (t) => {
  const { url } = await alone(t, echoing)
  const request = http.request(`${url}/any`, post('text/plain'))
  const pieces = Array.from({ length: 300 }, (_, i) => `${i}é,`)
  for (const piece of pieces) request.write(piece)
  const [res] = await once(request.end(), 'response')
  t.deepEqual(JSON.parse(Buffer.concat(await res.toArray())), [pieces.join('')])
})
