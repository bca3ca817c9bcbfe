import { once } from 'node:events'
import { createReadStream, openAsBlob, readdirSync, readFileSync } from 'node:fs'
import net from 'node:net'
import { PassThrough, Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { createGunzip, gzipSync } from 'node:zlib'
import test from 'ava'
import compression from 'compression'
import { createRouter, html, reply } from 'copperhead'
import { fail, head, mounted, serve, serveHttp2, until } from '../support/http.js'

const FILE = new URL(import.meta.url)
const ROWS = [{ a: 1, b: 'x' }, { a: 2 }]
const countDescriptors = () => readdirSync('/dev/fd').length

async function* from(items) {
  yield* items
}

/** Endless sources of each kind, and a count of those that are open. */
function endless(item = 'x'.repeat(1000)) {
  const state = { open: 0, made: 0 }
  const close = () => void state.open--
  const sources = {
    async *generator() {
      state.open++
      try {
        for (;;) {
          state.made++
          yield item
        }
      } finally {
        close()
      }
    },
    node: () => {
      state.open++
      return new Readable({
        read() {
          state.made++
          this.push(item)
        },
      }).on('close', close)
    },
    web: () => {
      state.open++
      return new ReadableStream({
        pull: (to) => {
          state.made++
          to.enqueue(Buffer.from(item))
        },
        cancel: close,
      })
    },
    response: () => new Response(sources.web()),
  }
  return { state, sources }
}

test('a sequence reads as its array would, from every kind of source', async (t) => {
  const sources = {
    generator: from,
    sync: (items) => items.values(),
    node: (items) => Readable.from(items),
    web: (items) => ReadableStream.from(items),
    array: (items) => items,
  }
  const types = ['json', 'ndjson', 'csv', 'sse', 'xml', 'yaml', 'html']
  let value
  const { text } = await mounted(t, (router) => router.get(types, () => value), {
    formatParam: 'as',
  })
  for (const items of [ROWS, [], ['<a>', 'b\n'], [[1, 2], [3]]]) {
    for (const type of types) {
      const bodies = new Set()
      for (const make of Object.values(sources)) {
        value = make(items)
        bodies.add(await text(`/?as=${type}`))
      }
      t.is(bodies.size, 1, [...bodies].join('\n'))
    }
  }
})

test('bytes are piped, and strings are pieces where a string is the document', async (t) => {
  const bytes = Buffer.from('b')
  const cases = [
    ['*/*', () => createReadStream(FILE), 'application/octet-stream', readFileSync(FILE, 'utf8')],
    ['json', () => createReadStream(FILE, 'utf8'), 'application/json', readFileSync(FILE, 'utf8')],
    ['png', () => from([bytes, 'c', bytes.buffer.slice(0, 0)]), 'image/png', 'bc'],
    ['png', () => from([]), 'image/png', ''],
    ['*/*', () => from([]), 'application/json', '[]'],
    ['*/*', () => from(['<a>', bytes, 1]), 'text/plain', '<a>b1'],
    ['*/*', () => from([html`<p>`, html`</p>`]), 'text/html', '<p></p>'],
    ['html', () => from(['<p>', '</p>', ['<']]), 'text/html', '<p></p>&lt;'],
    [['html', 'json'], () => from([html`<p>`, '<b>']), 'text/html', '<p>&lt;b&gt;'],
    [['text', 'json'], () => from(['a', 'b']), 'text/plain', 'ab'],
    ['md', () => from(['# a', '\n']), 'text/markdown', '# a\n'],
    ['json', () => from(['a', 'b']), 'application/json', '["a","b"]'],
    ['csv', () => from([[1], 2]), 'text/csv', '1\r\n2\r\n'],
    [
      '*/*',
      () => reply(from(['a,', 'b']), { headers: { 'Content-Type': 'text/csv' } }),
      'text/csv',
      'a,b',
    ],
    [
      'text',
      () => reply(from(['é', 'a']), { headers: { 'Content-Length': '3' } }),
      'text/plain',
      'éa',
    ],
    ['gif', () => new Blob(['a'], { type: 'image/png' }), 'image/gif', 'a'],
  ]
  const { get } = await mounted(t, (router) =>
    cases.forEach(([type, handler], i) => router.get(`/${i}`, type, handler)),
  )
  for (const [i, [, handler, type, text]] of cases.entries())
    t.like(await get(`/${i}`), { type, text }, `${handler}`)
})

test('a custom serializer gets the collected sequence, or each event', async (t) => {
  const { text } = await mounted(t, (router) => {
    router.serializer('json', (rows) => String(rows.length))
    router.serializer('sse', async ({ a }) => `id: ${a}\n\n`)
    router.get(['json', 'sse'], () => from(ROWS))
  })
  t.is(await text('/'), '2')
  t.is(await text('/', 'text/event-stream'), 'id: 1\n\nid: 2\n\n')
})

test('the types option is for data, so a file is not labelled as events', async (t) => {
  const build = (router) => router.get(() => createReadStream(FILE))
  const { get } = await mounted(t, build, { types: ['sse'] })
  t.is((await get('/')).type, 'application/octet-stream')
})

test('the request can be echoed', async (t) => {
  const { request } = await mounted(t, (router) => router.post((req) => req))
  t.is((await request('/', { method: 'POST', body: 'echo' })).text, 'echo')
})

for (const type of ['sse', 'ndjson']) {
  test(`${type} items arrive as they are made, even through compression`, async (t) => {
    const source = new PassThrough({ objectMode: true })
    const build = (router) => router.use(compression({ filter: () => true })).get(() => source)
    const { open } = await mounted(t, build, { types: [type] })
    // Only events send their headers ahead of the first item.
    if (type !== 'sse') source.write(0)
    const res = await open('/', { headers: { 'accept-encoding': 'gzip' } })
    let seen = ''
    res.pipe(createGunzip()).on('data', (chunk) => (seen += chunk))
    for (const n of [1, 2]) {
      source.write(n)
      await until(() => seen.includes(`${n}\n`))
    }
    t.is(res.headers['cache-control'], type === 'sse' ? 'no-cache' : undefined)
    res.destroy()
    await until(() => source.destroyed)
  })
}

test('an early failure is an ordinary error', async (t) => {
  const { get } = await mounted(t, (router) => {
    router.get('/file', () => createReadStream('/no/such/file'))
    router.get('/generator', async function* () {
      throw new Error('early')
    })
    router.get('/item', () => from([{ toJSON: () => fail(new Error('bad item')) }]))
    router.get('/locked', () => {
      const stream = new ReadableStream()
      stream.getReader()
      return stream
    })
  })
  for (const [path, message] of [
    ['/file', /ENOENT/],
    ['/generator', /early/],
    ['/item', /bad item/],
    ['/locked', /locked/],
  ]) {
    const { status, text } = await get(path)
    t.is(status, 500)
    t.regex(text, message)
  }
})

test('a late failure drops the connection and reaches error handlers', async (t) => {
  const sized = (length) => reply(from(['abc', 'def']), { headers: { 'Content-Length': length } })
  const { open, errors } = await mounted(t, (router) => {
    router.get('/throws', async function* () {
      yield 1
      throw new Error('late')
    })
    router.get('/column', 'csv', () => from([{ a: 1 }, { b: 2 }]))
    router.get('/mixed', () => from([Buffer.from('a'), {}]))
    router.get('/short', () => sized(9)).get('/long', () => sized(4))
  })
  for (const [path, message] of [
    ['/throws', /late/],
    ['/column', /the key 'b'/],
    ['/mixed', /began with bytes/],
    ['/short', /6 bytes under a Content-Length of 9/],
    ['/long', /6 bytes under a Content-Length of 4/],
  ]) {
    await t.throwsAsync(async () => (await open(path)).toArray(), { code: 'ECONNRESET' })
    await until(() => errors.length > 0)
    t.regex(errors.pop().message, message)
  }
})

test('an HTTP/1.0 client can tell that a body was cut', async (t) => {
  const gate = new PassThrough()
  const { port } = await mounted(t, (router) => router.get(() => gate))
  const socket = net.connect(port, '127.0.0.1')
  socket.write('GET / HTTP/1.0\r\n\r\n')
  gate.write('half')
  socket.once('data', () => gate.destroy(new Error('late')))
  await t.throwsAsync(once(socket, 'end'), { code: 'ECONNRESET' })
})

for (const kind of ['generator', 'node', 'web', 'response']) {
  test(`${kind}: a client that doesn't read holds the source back, and closes it by leaving`, async (t) => {
    const { state, sources } = endless()
    const { open, errors } = await mounted(t, (router) => router.get(sources[kind]))
    const res = await open('/')
    for (let before = -1, tries = 0; before !== state.made && tries < 30; tries++) {
      before = state.made
      await sleep(100)
    }
    // Some megabytes fit in the kernel's buffers.
    t.true(state.made < 30_000, `${state.made} items`)
    res.destroy()
    await until(() => state.open === 0)
    t.deepEqual(errors, [])
  })

  test(`${kind}: a source that is not sent is closed`, async (t) => {
    const { state, sources } = endless()
    const make = sources[kind]
    let hasReturned = false
    const { request, port } = await mounted(t, (router) => {
      router.get('/', () => reply(make(), { headers: { ETag: '"a"' } }))
      router.get('/204', () => reply(make(), { status: 204 }))
      router.get('/header', () => reply(make(), { headers: { 'a b': 'c' } }))
      router.get('/ended', (req, res) => {
        res.end()
        return reply(Promise.resolve(make()))
      })
      router.get('/passed', (req, res, next) => {
        next()
        return make()
      })
      router.get('/gone', async (req, res) => {
        req.socket.destroy()
        await once(res, 'close')
        hasReturned = true
        return make()
      })
      router.get('/never', (req, res) => res)
    })
    t.is((await request('/', { method: 'HEAD' })).status, 200)
    t.is((await request('/', { headers: { 'if-none-match': '"a"' } })).status, 304)
    for (const path of ['/204', '/header', '/ended', '/passed']) await request(path)
    await t.throwsAsync(request('/gone'))
    await until(() => hasReturned && state.open === 0)

    const pipelined = net.connect(port, '127.0.0.1')
    pipelined.write(head('GET /never') + head('GET /').repeat(20))
    await until(() => state.open === 20)
    pipelined.destroy()
    await until(() => state.open === 0)
  })
}

test('an endless source does not starve the server, collected or empty', async (t) => {
  const { state, sources } = endless('')
  const { port, text } = await mounted(t, (router) =>
    router.get('/ping', () => 'pong').get('/:any', ['xml', 'text'], sources.generator),
  )
  for (const accept of ['text/xml', 'text/plain']) {
    const socket = net.connect(port, '127.0.0.1')
    socket.write(head('GET /endless', `Accept: ${accept}`))
    await until(() => state.open === 1)
    t.is(await text('/ping'), 'pong')
    socket.destroy()
    await until(() => state.open === 0)
  }
})

test.serial('1,000 aborted downloads leave no file open and no generator unfinished', async (t) => {
  const { state, sources } = endless()
  const { open, errors } = await mounted(t, (router) => {
    router.get('/file', () => createReadStream(process.execPath)).get('/rows', sources.generator)
  })
  const before = countDescriptors()
  for (let i = 0; i < 1000; i++) {
    for (const path of ['/file', '/rows']) (await open(path)).destroy()
  }
  await until(() => state.open === 0 && countDescriptors() <= before)
  t.deepEqual(errors, [])
})

test.serial("an aborted download of a file's Blob closes the file, collected or not", async (t) => {
  const blob = await openAsBlob(process.execPath)
  const { open } = await mounted(t, (router) => router.get('/', () => blob))
  const before = countDescriptors()
  for (let i = 0; i < 20; i++) {
    const response = await open('/')
    await once(response.destroy().socket, 'close')
  }
  // At once, since a collection would close them all. The last few may still be closing.
  t.true(countDescriptors() < before + 10)
})

test('a fetched Response is relayed with the headers that still hold', async (t) => {
  const zipped = gzipSync('hello '.repeat(100))
  const upstream = await serve(t, (req, res) => {
    res.writeHead(201, {
      'Content-Type': 'text/x-up',
      'Content-Encoding': 'gzip',
      'Content-Length': zipped.length,
      'Set-Cookie': ['a=1, b', 'c=2'],
      Connection: 'close, X-Hop',
      'X-Hop': '1',
      Vary: 'Cookie',
    })
    res.end(zipped)
  })
  const { get } = await mounted(t, (router) => {
    router.get('/', 'json', () => fetch(upstream.url))
    router.get('/made', () => new Response(zipped, { headers: { 'Content-Encoding': 'gzip' } }))
    router.get('/empty', () => reply(Response.redirect('https://example.com/'), { status: 307 }))
    router.get('/error', () => Response.error())
    router.get('/used', async () => {
      const response = new Response('a')
      await response.text()
      return response
    })
  })
  t.like(await get('/'), {
    status: 201,
    type: 'text/x-up',
    text: 'hello '.repeat(100),
    headers: {
      'set-cookie': ['a=1, b', 'c=2'],
      'content-encoding': undefined,
      'x-hop': undefined,
      connection: 'keep-alive',
      vary: 'Cookie, Accept',
    },
  })
  t.like(await get('/made'), { bytes: zipped, headers: { 'content-encoding': 'gzip' } })
  t.like(await get('/empty'), {
    status: 307,
    headers: { location: 'https://example.com/', 'content-length': '0' },
  })
  t.regex((await get('/error')).text, /Response.error/)
  t.regex((await get('/used')).text, /already been read/)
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
  const router = createRouter().get((req, res) => {
    res.on('close', () => (hasClosed = true))
    return source
  })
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
