import { EventEmitter } from 'node:events'
import { createReadStream } from 'node:fs'
import { pipeline, Readable, Writable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { runInNewContext } from 'node:vm'
import test from 'ava'
import compression from 'compression'
import onHeaders from 'on-headers'
import { createRouter, html, HttpError, redirect, reply } from 'copperhead'
import { fail, HOSTS, mounted, serve, serveHttp2 } from '../support/http.js'

const TEXT = 'text/plain; charset=utf-8'
const JSON_ = 'application/json; charset=utf-8'
const BYTES = 'application/octet-stream'

class Model extends EventEmitter {
  toJSON() {
    return { model: true }
  }
}

const SENT = [
  ['text', 'héllo', TEXT, 'héllo'],
  ['markup in a string', '<b>', TEXT, '<b>'],
  ['empty text', '', TEXT, ''],
  ['an object', { a: 1 }, JSON_, '{"a":1}'],
  ['an array', [1], JSON_, '[1]'],
  ['zero', 0, JSON_, '0'],
  ['false', false, JSON_, 'false'],
  ['a bigint', 2n ** 64n, JSON_, '"18446744073709551616"'],
  ['a Map', new Map([['a', 1n]]), JSON_, '{"a":"1"}'],
  ['a Set', new Set([1]), JSON_, '[1]'],
  ['a date', new Date(0), JSON_, '"1970-01-01T00:00:00.000Z"'],
  ['an emitter with toJSON', new Model(), JSON_, '{"model":true}'],
  ['what JSON hides', { toJSON() {} }, JSON_, 'null'],
  ['a Buffer', Buffer.from('ab'), BYTES, 'ab'],
  ['an ArrayBuffer', Uint8Array.of(97).buffer, BYTES, 'a'],
  ['a DataView', new DataView(Uint8Array.of(97, 98, 99).buffer, 1, 1), BYTES, 'b'],
  ['a Blob', new Blob(['ab'], { type: 'image/png' }), 'image/png', 'ab'],
  ['a Blob without a type', new Blob([]), BYTES, ''],
  ['an html result', html`<p>${'<'}</p>`, 'text/html; charset=utf-8', '<p>&lt;</p>'],
  ['JSON that poses as a reply', { value: 1, status: 201 }, JSON_, '{"value":1,"status":201}'],
]

for (const [name, host] of Object.entries(HOSTS)) {
  const inHost = (t, build) => mounted(t, build, {}, host)

  test(`${name}: a value is sent with its type and length, now or later`, async (t) => {
    const { request } = await inHost(t, (router) => {
      router.get('/now/:i', (req) => SENT[req.params.i][1])
      router.get('/later/:i', async (req, res) => SENT[req.params.i][1])
    })
    for (const [i, [what, , type, body]] of SENT.entries()) {
      for (const path of [`/now/${i}`, `/later/${i}`]) {
        for (const method of ['GET', 'HEAD']) {
          const { status, headers, text } = await request(path, { method })
          t.deepEqual(
            [status, headers['content-type'], Number(headers['content-length']), text],
            [200, type, Buffer.byteLength(body), method === 'GET' ? body : ''],
            `${method} ${what}`,
          )
        }
      }
    }
  })

  test(`${name}: a handler that takes over is left alone`, async (t) => {
    const later = (res) => setTimeout(() => res.end('mine'), 5)
    async function* slowly() {
      yield await sleep(5, 'mine')
    }
    const handlers = [
      (req, res) => {
        later(res)
        return res
      },
      (req, res) => {
        res.end('mine')
        return 'ignored'
      },
      (req, res) => {
        res.writeHead(200)
        return void later(res)
      },
      (req, res) => void Readable.from(slowly()).pipe(res),
      (req, res) => void pipeline(slowly(), res, () => {}),
      (req, res) => void ReadableStream.from(slowly()).pipeTo(Writable.toWeb(res)),
      async (req, res) => {
        await sleep(1)
        Readable.from(slowly()).pipe(res)
        return 'ignored'
      },
      (req, res, next) => void later(res),
      async (req, res, next) => {
        later(res)
        return null
      },
      (req, res, next) => later(res),
      (req, res, next) => req.on('end', () => res.end('mine')).resume(),
      (req, res, next) => {
        later(res)
        return req
      },
      (req, res, next) => {
        later(res)
        return new EventEmitter()
      },
      (req, res, next) => Readable.from(slowly()).on('data', (text) => res.end(text)),
      (req, res, next) => {
        const stream = new ReadableStream()
        stream.getReader()
        later(res)
        return stream
      },
      (req, res, next) => 'mine',
    ]
    const { text, errors } = await inHost(t, (router) => {
      // It keeps `drain` listeners to itself. The first route has a look at `res` before that.
      router.get('/{*any}', (req, res) => null).use('/compressed', compression())
      handlers.forEach((handler, i) => router.get(`{/compressed}/${i}`, handler))
      router.get('/compressed/value', (req, res) => {
        res.on('finish', () => {})
        return 'sent'
      })
    })
    for (const [i, handler] of handlers.entries()) {
      t.is(await text(`/${i}`), 'mine', `${handler}`)
      t.is(await text(`/compressed/${i}`), 'mine', `under compression: ${handler}`)
    }
    t.is(await text('/compressed/value'), 'sent')
    t.deepEqual(errors, [])
  })

  test(`${name}: whatever is thrown reaches next once, as a real error`, async (t) => {
    const thrown = [undefined, null, 0, 'route', 'router', 'text', { status: 418, message: 'tea' }]
    const { get, errors } = await inHost(t, (router) => {
      router.get('/throw/:i', (req) => fail(thrown[req.params.i]))
      router.get('/reject/:i', (req) => Promise.reject(thrown[req.params.i]))
      router.get('/*rest', () => 'overtook')
    })
    for (const [i, value] of thrown.entries()) {
      for (const how of ['throw', 'reject']) {
        t.is((await get(`/${how}/${i}`)).status, value?.status ?? 500)
        t.deepEqual(
          errors.splice(0).map((error) => error instanceof Error),
          [true],
        )
      }
    }
  })
}

test('a returned error goes to next as it is', async (t) => {
  const returned = [new HttpError(403), runInNewContext('new Error("other realm")')]
  const { get, errors } = await mounted(t, (router) => {
    router.get('/:i', (req) => returned[req.params.i])
    router.get('/in/reply', () => reply(returned[0], { status: 201 }))
  })
  for (const path of ['/0', '/1', '/in/reply']) await get(path)
  t.deepEqual(errors, [...returned, returned[0]])
})

test('what cannot be sent is an error that names the route', async (t) => {
  const { text, errors } = await mounted(t, (router) => {
    router.get('/function/:id', () => () => {})
    router.get('/symbol', () => Symbol())
    router.get('/timer', () => setTimeout(() => {}))
    router.get('/reply', () => reply(() => {}))
  })
  t.regex(await text('/function/1'), /GET \/function\/:id returned a function/)
  t.regex(await text('/symbol'), /GET \/symbol returned a symbol/)
  t.regex(await text('/timer'), /Timeout.*declare next or return res/)
  t.regex(await text('/reply'), /A reply can't hold \[Function/)
  t.true(errors.every((error) => error instanceof TypeError))
})

test('parameters are on this and req.params, as one object that is new each time', async (t) => {
  const { text } = await mounted(t, (router) => {
    router.get('/:name', function (req) {
      const before = { ...this }
      this.mark = true
      return [before, this === req.params]
    })
    router.get('/static', () => 'makes the path a remembered one')
  })
  t.is(await text('/static'), '[{"name":"static"},true]')
  t.is(await text('/static'), '[{"name":"static"},true]')
})

test('the status and headers set on res are kept', async (t) => {
  const { get } = await mounted(t, (router) => {
    router.get('/:status', (req, res) => {
      res.statusCode = Number(req.params.status)
      res.setHeader('X-Mine', 'yes').setHeader('Content-Length', 99)
      res.setHeader('Transfer-Encoding', 'chunked')
      return { a: 1 }
    })
  })
  for (const [status, length] of [[201, '7'], [204], [205, '0'], [304]]) {
    const { headers, text, ...res } = await get(`/${status}`)
    t.deepEqual(
      [res.status, headers['x-mine'], headers['content-length'], headers['transfer-encoding']],
      [status, 'yes', length, undefined],
    )
    t.is(text, status === 201 ? '{"a":1}' : '')
  }
})

test('reply adds a status and headers to a value that is still negotiated', async (t) => {
  const { get, request } = await mounted(t, (router) => {
    router.use((req, res, next) => {
      res.setHeader('Set-Cookie', 'a=1')
      return next()
    })
    const headers = { Location: '/1', 'Set-Cookie': ['b=2'], 'X-None': undefined }
    router.get('/made', ['json', 'csv'], () => reply([{ id: 1 }], { status: 201, headers }))
    router.get('/empty', () => reply(null))
    router.get('/accepted', () => reply(null, { status: 202 }))
    router.get('/nested', () => {
      const inner = reply('x', { status: 201, headers: new Headers({ a: '1', b: '1' }) })
      return reply(Promise.resolve(inner), { status: 202, headers: { b: 2 } })
    })
    router.head('/size', () => reply(null, { status: 200, headers: { 'Content-Length': 42 } }))
  })
  t.like(await get('/made', 'text/csv'), {
    status: 201,
    text: 'id\r\n1\r\n',
    headers: { location: '/1', 'set-cookie': ['a=1', 'b=2'], 'x-none': undefined },
  })
  t.like(await get('/empty'), { status: 204, headers: { 'content-length': undefined } })
  t.like(await get('/accepted'), {
    status: 202,
    type: undefined,
    headers: { 'content-length': '0' },
  })
  t.like(await get('/nested'), { status: 202, text: 'x', headers: { a: '1', b: '2' } })
  t.like(await request('/size', { method: 'HEAD' }), { headers: { 'content-length': '42' } })
})

test('redirect encodes its location', async (t) => {
  const { get } = await mounted(t, (router) => {
    router.get('/a', () => redirect('/café?q=a%20b\r\nX: 1'))
    router.get('/b', () => redirect(new URL('https://example.com/x'), 308))
  })
  t.like(await get('/a'), { status: 302, headers: { location: '/caf%C3%A9?q=a%20b%0D%0AX:%201' } })
  t.like(await get('/b'), { status: 308, headers: { location: 'https://example.com/x' } })
})

test('html escapes, joins and drops', (t) => {
  const items = ['<a>', html`<b>`, [0, null], undefined, false, true]
  t.is(
    `${html`<p title="${`"'&`}">${items}</p>`}`,
    '<p title="&quot;&#39;&amp;">&lt;a&gt;<b>0true</p>',
  )
  t.is(`${html`C:\users`}`, 'C:\\users')
  t.is(`${html`${JSON.parse(JSON.stringify(html`<b>`))}`}`, '&lt;b&gt;')
})

test('HttpError has what connect and Express look for', (t) => {
  const cause = new Error()
  t.like(new HttpError(429, 'Slow', { headers: { 'Retry-After': 5 }, cause }), {
    name: 'HttpError',
    message: 'Slow',
    status: 429,
    statusCode: 429,
    expose: true,
    headers: { 'Retry-After': 5 },
    cause,
  })
  t.like(new HttpError(503), { message: 'Service Unavailable', expose: false })
  t.deepEqual(
    [new HttpError(499).message, new HttpError(599).message],
    ['Client Error', 'Server Error'],
  )
})

test('the helpers refuse bad arguments', (t) => {
  t.throws(() => reply('x', 201), { message: /\{ status: 201 \}/ })
  t.throws(() => reply('x', { status: 99 }), { message: /200 to 599, not 99/ })
  t.throws(() => redirect(301, '/to'), { message: /location first/ })
  t.throws(() => redirect('/to', 200), { message: /300 to 399/ })
  t.throws(() => new HttpError('Oops'), { message: /400 to 599, not 'Oops'/ })
  t.throws(() => html('<b>'), { message: /template tag/ })
})

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: what a failed value set is taken back`, async (t) => {
    const headers = { 'Cache-Control': 'max-age=31536000', 'Set-Cookie': 'b=2', Expires: 'never' }
    const broken = () => new ReadableStream({ pull: (to) => to.error(new Error()) })
    const values = [
      () => reply(createReadStream('/no/such/file'), { headers, status: 201 }),
      () => reply({ toJSON: () => fail(new Error()) }, { headers }),
      () => reply(Promise.resolve(reply('a', { headers })), { headers: { 'a b': 'c' } }),
      () => new Response(broken(), { headers, status: 201 }),
    ]
    const app = host()
      .use((req, res, next) => {
        res.setHeader('Cache-Control', 'no-store').setHeader('Set-Cookie', 'a=1')
        next()
      })
      .use(createRouter().get('/:i', (req) => values[req.params.i]()))
      .use((_error, req, res, next) => res.end(`was ${res.statusCode}`))
    const { get } = await serve(t, app)
    for (const i of values.keys()) {
      t.like(await get(`/${i}`), {
        text: 'was 200',
        headers: { 'cache-control': 'no-store', 'set-cookie': ['a=1'], expires: undefined },
      })
    }
  })

  test(`${name}: a serializer or a listener that fails leaves no header on the error`, async (t) => {
    const router = createRouter()
      .serializer('text/x-broken', (value, req) => {
        req.response.setHeader('Cache-Control', 'max-age=3600')
        throw new Error('broken')
      })
      .get('/serializer', 'text/x-broken', () => ({}))
      .get('/listener', () => ({ text: 'longer than the error' }))
    const app = host()
      .use((req, res, next) => {
        req.response = res
        if (req.url === '/listener') onHeaders(res, () => fail(new Error('broken')))
        next()
      })
      .use(router)
      .use((error, req, res, next) => res.end(error.message))
    const { get } = await serve(t, app)
    for (const path of ['/serializer', '/listener']) {
      const { text, type, headers } = await get(path)
      t.deepEqual([text, type, headers['cache-control']], ['broken', undefined, undefined])
    }
  })
}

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
