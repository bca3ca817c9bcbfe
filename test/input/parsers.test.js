import { createHash } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import test from 'ava'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { parse as parseCsv } from 'csv-parse/sync'
import express from 'express'
import jsYaml from 'js-yaml'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod/v3'
import { createRouter, HttpError, problemDetails } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, fail, serve } from '../support/http.js'
import { echoBody, FORM, outcomeOf, post, postJson } from '../support/input.js'

const YAML = 'application/yaml'
const anyType = { body: true, consumes: '*/*' }

for (const [name, make] of Object.entries({ createRouter, Router })) {
  test(`${name}: a parser reads its type, here and in mounted routers`, async (t) => {
    const body = z.array(z.object({ name: z.string(), born: z.date() }))
    const inner = make().post({ body, consumes: ['csv', 'yaml', 'ndjson'] }, (req) => [
      req.body.map((row) => `${row.name} ${row.born.getUTCFullYear()}`),
    ])
    inner.post('/json', { body }, echoBody)
    const router = make().use(inner)
    router.parser('csv', (text) => parseCsv(text, { columns: true }))
    router.parser('yaml', async (text) => jsYaml.load(text))
    inner.parser('ndjson', (text) => text.split('\n').map((line) => JSON.parse(line)))
    const { request } = await serve(t, express().use(router, problemDetails()))
    const send = async (...args) => outcomeOf(await request('/', post(...args)))

    for (const args of [
      ['text/csv', '\ufeffname,born\r\nZoë,1815-12-10\r\n'],
      ['text/csv; charset=latin1', Buffer.from('name,born\nZoë,1815-12-10', 'latin1')],
      ['text/yaml', '- { name: Zoë, born: 1815-12-10 }'],
      [YAML, gzipSync('- { name: Zoë, born: "1815-12-10" }'), { 'content-encoding': 'gzip' }],
      ['application/ndjson', '{"name":"Zoë","born":"1815-12-10"}'],
    ]) {
      t.deepEqual(await send(...args), ['Zoë 1815'])
    }
    t.regex(await send('text/csv', 'name,born\na,soon'), /^422 .* 0.born:/)
    t.regex(await send('text/csv', 'name,born\n"a'), /^400 Quote Not Closed/)
    t.regex(await send(YAML, Buffer.of(0xe9)), /^400 The body is not valid UTF-8/)
    t.regex(await send(YAML, ' '.repeat(2 ** 20 + 1)), /^413 .* 1048576 bytes/)
    t.is((await request('/json', post('text/csv', 'name,born'))).status, 415)
  })
}

test('a parser gets text or bytes by its type, and the nearest one wins', async (t) => {
  const label = (name) => (body, req) => `${name} ${req.method} ${body.constructor.name}`
  const { request } = await alone(t, (router) => {
    const types = ['json', 'xml', 'urlencoded', 'text/calendar', 'application/x-yaml', 'image/png']
    router.parser(types, label('outer')).parser('application/a+json; v=2', label('version'))
    const inner = createRouter().parser('json', label('inner'))
    router.post('/both', anyType, () => {}).use('/both', inner.post(anyType, echoBody))
    router.post(anyType, echoBody)
  })
  for (const [given, expected] of Object.entries({
    'application/json': 'outer POST Buffer',
    'application/a+json; v=1': 'outer POST Buffer',
    'application/a+json; v=2': 'version POST Buffer',
    'image/svg+xml': 'outer POST String',
    'text/calendar': 'outer POST String',
    'application/x-yaml': 'outer POST String',
    [FORM]: 'outer POST Buffer',
    'image/png': 'outer POST Buffer',
    'text/plain': '1',
  })) {
    t.is(outcomeOf(await request('/', post(given, '1'))), expected, given)
  }
  t.is(outcomeOf(await request('/', postJson())), 'absent')
  t.is(outcomeOf(await request('/both', postJson(1))), 'inner POST Buffer')
  t.throws(() => createRouter().parser('text/*', fail), { message: /is a range/ })
  t.throws(() => createRouter().parser('csv'), { message: /Write router.parser/ })
})

test("a parser's failure is the client's, and its result is checked as JSON's is", async (t) => {
  const { request } = await alone(t, (router) => {
    router.parser('yaml', (text) => jsYaml.load(text))
    router.parser('text', async (text) => fail(text === 'own' ? new HttpError(409, 'Mine') : text))
    router.parser('csv', (text) =>
      text === 'map' ? new Map([['a', {}]]) : new HttpError(409, 'Returned'),
    )
    router.parser('png', (bytes) => ({ a: bytes }))
    router.post({ body: z.object({ a: z.object({}).optional() }), consumes: '*/*' }, echoBody)
  })
  const send = async (...args) => outcomeOf(await request('/', post(...args)))
  t.is(await send('text/plain', 'own'), '409 Mine')
  t.is(await send('text/plain', 'Not an error'), '400 Not an error')
  t.regex(await send('image/png', 'x'), /^422 .* a: This field takes an object, not a Buffer/)
  t.regex(await send('text/csv', 'map'), /^422 .* takes an object, not a Map/)
  t.is(await send('text/csv', 'x'), '409 Returned')
  t.regex(await send(YAML, '__proto__: { a: 1 }'), /^400 The key __proto__/)
  t.regex(await send(YAML, '&a { a: *a }'), /^400 The body is nested more than 128 levels/)
  const laughs = Array.from(
    { length: 12 },
    (_, i) => `k${i + 1}: &k${i + 1} [${`*k${i},`.repeat(9)}]`,
  )
  t.regex(
    await send(YAML, `k0: &k0 x\n${laughs.join('\n')}`),
    /^400 The body has more than \d+ values/,
  )
  const repeated = (length, count) => `[&a ${'x'.repeat(length)}${', *a'.repeat(count)}]`
  t.regex(await send(YAML, repeated(500_000, 1000)), /^400 .*characters in long keys and strings/)
  t.regex(await send(YAML, repeated(1000, 1000)), /^422 /)
})

test('a schema of fields or a list never gets bytes or text', async (t) => {
  const refusing = [
    z.object({ a: z.string().optional() }),
    z.union([z.array(z.number()), z.strictObject({}), z.undefined()]).nullable(),
    z.record(z.string(), z.any()).transform(Object.keys),
    toStandardJsonSchema(v.optional(v.object({}))),
    type({ 'a?': 'string' }),
    v.optional(v.union([v.object({}), v.array(v.number())])),
    mini.optional(mini.object({})),
    z3.object({}).and(z3.object({})).refine(Boolean).optional(),
    yup.object({}),
  ]
  const taking = [
    z.any(),
    z.union([z.instanceof(Buffer), z.string(), z.object({})]),
    z.preprocess((body) => JSON.parse(body), z.object({})),
    z3.preprocess((body) => JSON.parse(body), z3.object({})),
    v.pipe(v.unknown(), v.transform(String)),
  ]
  const { request } = await alone(t, (router) => {
    for (const [i, body] of [...refusing, ...taking].entries()) {
      router.post(`/${i}`, { body, consumes: ['multipart', 'yaml', 'text'] }, () => 'ran')
    }
    router.post('/none', { body: refusing[0], consumes: 'yaml' }, () => 'ran')
  })
  for (const given of ['multipart/mixed; boundary=b', YAML, 'text/plain']) {
    for (const i of refusing.keys()) {
      const refusal = { status: 415, headers: { accept: 'multipart/form-data' } }
      t.like(await request(`/${i}`, post(given, '{}')), refusal, `${i}: ${given}`)
    }
    for (const i of taking.keys()) {
      t.is((await request(`/${refusing.length + i}`, post(given, '{}'))).text, 'ran', `${i}`)
    }
  }
  t.regex(
    outcomeOf(await request('/none', post(YAML, 'a'))),
    /^415 .* no parser for application\/yaml/,
  )
})

test("req.rawBody is the inflated bytes, and a host's own is left alone", async (t) => {
  const hash = (bytes) => createHash('sha1').update(bytes).digest('hex')
  const { request } = await alone(t, (router) => {
    router.use('/own', (req, res, next) => {
      req.rawBody = 'own'
      return next()
    })
    router.post('/none', (req) => ['rawBody' in req])
    router.post('/{own}', { body: true }, (req) => [hash(req.rawBody)])
  })
  const coded = post('application/json', gzipSync('[ 1 ]'), { 'content-encoding': 'gzip' })
  t.is(outcomeOf(await request('/', coded)), hash('[ 1 ]'))
  t.is(outcomeOf(await request('/', post())), hash(''))
  t.is(outcomeOf(await request('/own', coded)), hash('own'))
  t.false(outcomeOf(await request('/none', coded)))
})
