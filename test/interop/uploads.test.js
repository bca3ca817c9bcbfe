import { File } from 'node:buffer'
import test from 'ava'
import express from 'express'
import express4 from 'express4'
import multer from 'multer'
import { z } from 'zod'
import { createRouter } from 'copperhead'
import { formsIn, submit, withForm } from '../support/form.js'
import { alone, mounted, serve } from '../support/http.js'
import {
  echoBody,
  FORM,
  JSON_,
  outcomeOf,
  post,
  postJson,
  postMultipart,
} from '../support/input.js'
import { boolean, check, filter, items, numbers, ROWS, string } from '../support/nested-input.js'

for (const [name, host] of Object.entries({ 'Express 4': express4, 'Express 5': express })) {
  const consumes = ['json', 'urlencoded', 'multipart']
  const body = z.object({ a: z.number() })
  const parsers = () => [host.json(), host.urlencoded({ extended: true }), multer().any()]
  const requests = async () => [
    postJson({ a: 1 }),
    post(FORM, 'a=1'),
    await postMultipart([
      ['a', '1'],
      ['b', new File(['x'], 'x')],
    ]),
  ]

  test(`${name}: its parsers and multer may come before`, async (t) => {
    for (const before of [parsers(), [host.text()]]) {
      const build = (router) => router.use(before).post({ body, consumes }, echoBody)
      const { request } = await mounted(t, build, {}, host)
      for (const options of await requests())
        t.deepEqual(outcomeOf(await request('/', options)), { a: 1 })
      t.is((await request('/', post(JSON_, '{"a":1,"__proto__":{}}'))).status, 400)
    }
  })

  test(`${name}: its parsers and multer may come after`, async (t) => {
    const build = (router) => {
      router.post({ body, consumes }, () => {}).use(parsers())
      router.post((req) => [[req.body.a, req.files?.length ?? 0]])
    }
    const { request } = await mounted(t, build, {}, host)
    const outcomes = []
    for (const options of await requests()) outcomes.push(outcomeOf(await request('/', options)))
    t.deepEqual(outcomes, [
      [1, 0],
      ['1', 0],
      ['1', 1],
    ])
  })
}

test('what middleware has nested, or left flat, is read the same', async (t) => {
  const many = Array.from({ length: 150 }, (_, i) => i)
  const pairs = [
    ['filter[max]', '5'],
    ['items[0][sku]', 'a'],
    ['items[0][qty]', '2'],
    ...many.map((i) => [`ids[${i * 1e7}]`, `${i}`]),
  ]
  const schema = { filter, items, ids: numbers, box: boolean }
  const expected = { filter: { max: 5 }, items: [ROWS[0]], ids: many, box: false }
  for (const extended of [true, false]) {
    const cases = [
      [schema, String(new URLSearchParams(pairs)), expected],
      [schema, pairs, expected],
      [
        z.preprocess((x) => x, z.object({ a: z.object({ b: numbers }) })),
        [['a[b][4000000000]', '1']],
        { a: { b: [1] } },
      ],
    ]
    if (!extended)
      cases.push([{ r: z.record(string, filter) }, 'r[__proto__][max]=1', /^400 The key __proto__/])
    await check(t, cases, express.urlencoded({ extended }), multer().none())
  }
})

for (const [name, parser] of Object.entries({
  'express.urlencoded': express.urlencoded(),
  'the extended parser': express4.urlencoded({ extended: true }),
  multer: multer().none(),
})) {
  test(`a form is read and kept behind ${name}`, async (t) => {
    const Place = z.object({ street: z.string().min(2), tags: z.array(z.enum(['a', 'b'])) })
    const body = z.strictObject({ home: Place, work: Place.optional() })
    let received
    const consumes = name === 'multer' ? 'multipart' : undefined
    const router = withForm((req) => (received = req.body), { body, consumes })(createRouter())
    const server = await serve(t, express().use(parser, router))
    const [form] = formsIn(await server.text('/books'))
    const { text } = await submit(server, '/books', form, {
      'home[street]': 'H',
      'home[tags]': ['b'],
    })
    await submit(server, '/books', formsIn(text)[0], { 'home[street]': 'High' })
    t.deepEqual(received, { home: { street: 'High', tags: ['b'] } })
  })
}

test("multer, called in a handler, fails with the 413 of the route's bodyLimit", async (t) => {
  const { request } = await alone(t, (router) =>
    router.post({ bodyLimit: 1000 }, (req, res, next) => multer().single('f')(req, res, next)),
  )
  const upload = await postMultipart([['f', new Blob([Buffer.alloc(5e6)])]])
  const headers = { ...upload.headers, 'transfer-encoding': 'chunked' }
  t.is((await request('/', { ...upload, headers })).status, 413)
})
