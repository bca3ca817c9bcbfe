import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import test from 'ava'
import { type } from 'arktype'
import { z } from 'zod'
import { HttpError } from 'copperhead'
import { alone } from '../support/http.js'
import { echoBody, JSON_, outcomeOf, post, postMultipart, shown } from '../support/input.js'
import { closed, MULTIPART, part } from '../support/multipart.js'
import { startNode } from '../support/process.js'

const MB = 1_000_000
const times = (length, make) => Array.from({ length }, (_, i) => make(i))

async function startServer(t) {
  const flags = ['--max-old-space-size=256', '--expose-gc']
  const port = await startNode(t, [...flags, 'test/support/retention-server.js'])
  const send = (path, options) => fetch(`http://127.0.0.1:${port.trim()}${path}`, options)
  return { send, state: async () => (await send('/heap')).json() }
}

test.serial('while a handler is slow, the heap holds no field that its schema drops', async (t) => {
  const { send, state } = await startServer(t)
  const form = (parts) => [MULTIPART, gzipSync(closed(part('name', 'a') + parts))]
  const oneField = form(part('junk', `表${'x'.repeat(32 * MB)}`))
  const manyFields = form(times(9000, (i) => part(i, `表${'x'.repeat(3000)}`)).join(''))
  const longNames = form(times(2000, (i) => part(`${i}表${'x'.repeat(15_000)}`, '')).join(''))
  const json = [JSON_, gzipSync(`{"name":"a","junk":[${'{},'.repeat(300_000)}{}]}`)]
  const { heap: before } = await state()

  for (const [path, [contentType, body]] of [
    ['/form', oneField],
    ['/form', longNames],
    ['/plain', manyFields],
    ['/plain', json],
    ['/zod3', oneField],
    ['/async', manyFields],
    ['/kept', oneField],
  ]) {
    const responses = times(5, () =>
      send(path, post(contentType, body, { 'content-encoding': 'gzip' })),
    )
    while ((await state()).waiting < 5) await sleep(200)
    const held = (await state()).heap - before
    // An async schema holds its input, which has a getter for each part.
    t.true(held < (path === '/async' ? 80 : 10) * MB, `${path}: ${held}`)
    await send('/release')
    for (const response of await Promise.all(responses)) t.is(await response.text(), 'done')
  }
})

test.serial("the combinations of a union's options don't pile up", async (t) => {
  const { send, state } = await startServer(t)
  const pairsOf = (bits) =>
    times(16, (i) => [`f${i}`, '2026-01-01']).filter((_, i) => bits & (1 << i))
  const { heap: before } = await state()
  for (let bits = 1; bits < 65_536; bits += 131)
    t.is(await (await send(`/union?${new URLSearchParams(pairsOf(bits))}`)).text(), 'ok')
  for (let round = 0; round < 5; round++) {
    const body = JSON.stringify(times(4000, (i) => Object.fromEntries(pairsOf(1 + 16 * i + round))))
    t.is(await (await send('/union', post(JSON_, body))).text(), 'ok')
  }
  const held = (await state()).heap - before
  t.true(held < 10 * MB, `${held}`)
})

test('a large part still reaches whatever has a use for it', async (t) => {
  const long = 'é'.repeat(50_000)
  const name = z.string()
  const { request } = await alone(t, (router) => {
    const route = (path, body, handler = echoBody) =>
      router.post(path, { body, consumes: 'multipart' }, handler)
    route('/loose', z.looseObject({ name }))
    route('/arktype', type({ name: 'string' }))
    route('/unchecked', true, (req) => [Object.getOwnPropertyDescriptor(req.body, 'a[b]').value])
    route('/nested', z.object({ name, a: z.object({ b: name }) }))
    route('/strict', z.strictObject({ name }))
    route('/later', z.object({ name }), () => {})
    route('/later', z.object({ 'a[b]': name }))
    route('/failing', z.object({ name }), () => new Error('Failed'))
    router.use('/failing', async (error, req, res, next) =>
      res.end(JSON.stringify([await shown(req.body)])),
    )
  })
  const sent = { name: 'a', 'a[b]': long }
  const form = await postMultipart(Object.entries(sent))
  for (const [path, expected] of Object.entries({
    '/loose': sent,
    '/arktype': sent,
    '/unchecked': long,
    '/nested': { name: 'a', a: { b: long } },
    '/strict': '422 The body is not valid. Unrecognized key: "a[b]"',
    '/later': { 'a[b]': long },
    '/failing': sent,
  })) {
    t.deepEqual(outcomeOf(await request(path, form)), expected, path)
  }
  const invalid = Buffer.from(closed(part('name', 'a') + part('junk', long)), 'latin1')
  t.regex(outcomeOf(await request('/nested', post(MULTIPART, invalid))), /^400 .*'junk'.*UTF-8/)
})

test('a handler may wipe a large body, and then fail', async (t) => {
  const { request } = await alone(t, (router) =>
    router.post({ body: z.object({}) }, async (req) => req.rawBody.fill(0) && new HttpError(409)),
  )
  t.is((await request('/', post(JSON_, `{"a":"${'x'.repeat(70_000)}"}`))).status, 409)
})
