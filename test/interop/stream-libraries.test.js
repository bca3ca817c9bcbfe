import { Stream } from 'node:stream'
import test from 'ava'
import JSZip from 'jszip'
import { Minipass } from 'minipass'
import readableStream from 'readable-stream'
import streamx from 'streamx'
import through2 from 'through2'
import { reply } from 'copperhead'
import { mounted, until } from '../support/http.js'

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
    const filled = (stream, items) => {
      items.forEach((item) => stream.write(item))
      stream.end()
      return stream
    }
    const made = []
    const endless = () => {
      made.push(make(false))
      made.at(-1).write('a')
      return made.at(-1)
    }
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
