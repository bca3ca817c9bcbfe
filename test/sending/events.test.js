import { EventEmitter, on, once } from 'node:events'
import { PassThrough } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { createGunzip } from 'node:zlib'
import test from 'ava'
import compression from 'compression'
import { createParser } from 'eventsource-parser'
import fc from 'fast-check'
import { createRouter, event, HttpError } from 'copperhead'
import { alone, fail, mounted, serveHttp2, until } from '../support/http.js'
import { postJson } from '../support/input.js'

const SSE = 'text/event-stream'

test('an event has its fields under sse, and is only its data elsewhere', async (t) => {
  const data = [{ a: 1 }, { a: new Date(0) }, new Date(0), 'text']
  const events = data.map((one, id) => event(one, { id, name: 'n', retry: 5 }))
  const types = ['sse', 'json', 'ndjson', 'csv', 'xml', 'yaml', 'html', 'text', 'md']
  const values = {
    list: (items) => items,
    stream: (items) => items.values(),
    one: (items) => items[3],
  }
  let items
  const { text, get } = await mounted(
    t,
    (router) => {
      router.serializer('md', (value) =>
        [value]
          .flat()
          .map((item) => item.constructor.name)
          .join(),
      )
      router.get('/:how', types, (req) => values[req.params.how](items))
    },
    { formatParam: 'as', csv: { columns: ['a', 'value'] } },
  )
  for (const type of types.slice(1)) {
    for (const how of Object.keys(values)) {
      items = data
      const expected = await text(`/${how}?as=${type}`)
      items = events
      t.is(await text(`/${how}?as=${type}`), expected, `${how} as ${type}`)
    }
  }
  t.is(await text('/one'), 'id: 3\nevent: n\nretry: 5\ndata: text\n\n')
  t.is(await text('/stream'), await text('/list'))
  t.is((await get('/stream')).headers['x-accel-buffering'], 'no')
  items = [event(undefined, { retry: 0 })]
  t.is(await text('/list'), 'retry: 0\n\n')
  t.throws(() => event(1, { retry: '5\ndata: x' }), { message: /whole number/ })
  t.throws(() => event('name', 'data'), { message: /data first/ })
})

test('no text in a field can start another', async (t) => {
  let item
  const { text } = await mounted(t, (router) => router.get('sse', () => [item]))
  const hostile = fc
    .array(fc.constantFrom('\n', '\r', '\0', 'a', 'data: x', 'id: 9', ':'), { minLength: 1 })
    .map((parts) => parts.join(''))
  const property = fc.asyncProperty(hostile, hostile, hostile, async (id, name, data) => {
    item = event(data, { id, name })
    const seen = []
    createParser({ onEvent: (one) => seen.push(one), onError: fail }).feed(await text('/'))
    const oneLine = (field) => field.replace(/[\0\r\n]+/g, ' ')
    t.deepEqual(seen, [
      { id: oneLine(id), event: oneLine(name), data: data.replace(/\r\n?/g, '\n') },
    ])
  })
  await fc.assert(property, { seed: 14 })
})

test('a serializer for sse gets each item of an array too', async (t) => {
  const { text } = await mounted(t, (router) => {
    router.serializer('sse', async (item) => `data: ${JSON.stringify(item)} ${item.id}\n\n`)
    router.get('/list', 'sse', () => [[1], event(2, { id: 7 })])
    router.get('/stream', 'sse', () => [[1], event(2, { id: 7 })].values())
  })
  for (const path of ['/list', '/stream'])
    t.is(await text(path), 'data: [1] undefined\n\ndata: 2 7\n\n')
})

test('an idle feed gets comments, between events only', async (t) => {
  const sources = {
    values: new PassThrough({ objectMode: true }),
    frames: new PassThrough({ objectMode: true }),
    bytes: new PassThrough(),
    off: new PassThrough({ objectMode: true }),
  }
  const { open } = await mounted(
    t,
    (router) => {
      router.use(compression({ filter: () => true }))
      router.get('/off', { type: 'sse', heartbeat: 0 }, () => sources.off)
      router.get('/:name', 'sse', (req) => sources[req.params.name])
    },
    { heartbeat: 10 },
  )
  sources.frames.write(Buffer.from('data: ha'))
  const seen = {}
  for (const name of Object.keys(sources)) {
    seen[name] = ''
    const res = await open(`/${name}`, { headers: { 'accept-encoding': 'gzip' } })
    res.pipe(createGunzip()).on('data', (chunk) => (seen[name] += chunk))
  }
  await sleep(50)
  sources.values.write(1)
  await until(() => /^(:\n\n)+data: 1\n\n(:\n\n){2}/.test(seen.values))
  t.like(seen, { frames: 'data: ha', bytes: '', off: '' })
  sources.frames.write(Buffer.from('lf\n\n'))
  await until(() => seen.frames.startsWith('data: half\n\n:\n\n'))
})

function feeds(router, changes) {
  async function* feed(req) {
    for await (const [change] of on(changes, 'change', { signal: req.signal })) yield change
  }
  router.get('/typed', ['sse', 'json'], feed).post('/typed', { type: 'sse', body: true }, feed)
  router.use('/mounted', 'sse', createRouter().get(feed))
  return router.use('/untyped', createRouter({ types: ['sse'] }).get(feed))
}

test('req.signal ends a generator that waits, when its client goes and not before', async (t) => {
  const changes = new EventEmitter()
  const { open, errors } = await mounted(t, (router) => feeds(router, changes))
  for (const [path, options] of [['/typed'], ['/typed', postJson(1)], ['/mounted'], ['/untyped']]) {
    const res = await open(path, options)
    await sleep(10)
    changes.emit('change', 1)
    t.is(String((await once(res, 'data'))[0]), 'data: 1\n\n')
    res.destroy()
    await until(() => changes.listenerCount('change') === 0)
  }
  const { session } = await serveHttp2(t, feeds(createRouter(), changes))
  const stream = session.request({ ':path': '/typed' })
  await until(() => changes.listenerCount('change') === 1)
  stream.close()
  await until(() => changes.listenerCount('change') === 0)
  t.deepEqual(errors, [])
})

test('a feed refuses a client before it returns its generator', async (t) => {
  let signal
  const { get } = await alone(t, (router) =>
    router.get('sse', (req) => {
      signal = req.signal
      return new HttpError(403)
    }),
  )
  t.is((await get('/', SSE)).status, 403)
  t.false(signal.aborted)
})
