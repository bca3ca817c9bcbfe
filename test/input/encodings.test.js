import { isDeepStrictEqual } from 'node:util'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import test from 'ava'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import fc from 'fast-check'
import * as v from 'valibot'
import { z } from 'zod'
import { createRouter } from 'copperhead'
import { alone, serve } from '../support/http.js'
import { echoBody, FORM, outcomeOf, post, postJson, postMultipart } from '../support/input.js'

const settings = (numRuns) => ({
  seed: Number(process.env.SEED ?? 13),
  numRuns: Number(process.env.RUNS ?? numRuns),
  includeErrorInReport: true,
})

// A multipart form rewrites line breaks, and empty text can't be told from none.
const text = fc.string({ unit: 'binary', minLength: 1 }).filter((value) => !/[\r\n]/.test(value))
const numeric = fc
  .oneof(fc.maxSafeInteger(), fc.double({ min: -1e15, max: 1e15, noNaN: true }))
  .map((value) => value + 0)

/** Values, and their schema in zod, valibot and arktype. */
const SCALARS = [
  [fc.oneof(text, fc.constantFrom('1', 'true', 'null')), z.string(), v.string(), type('string')],
  [numeric, z.number(), v.number(), type('number')],
  [fc.boolean(), z.boolean(), v.boolean(), type('boolean')],
  [fc.constantFrom('1', 2), z.literal(['1', 2]), v.picklist(['1', 2]), type("'1' | 2")],
]
const FIELDS = SCALARS.flatMap(([values, zod, valibot, ark]) => [
  [values, zod, valibot, ark],
  [fc.option(values), zod.nullable(), v.nullable(valibot), ark.or('null')],
  [fc.option(values, { nil: undefined }), zod.optional(), v.optional(valibot), [ark, '?']],
  [fc.array(values, { minLength: 1, maxLength: 3 }), z.array(zod), v.array(valibot), ark.array()],
])
const OBJECTS = [z.object, (shape) => toStandardJsonSchema(v.object(shape)), type]

test('a value arrives the same as JSON, as a form, as an upload and as a query', async (t) => {
  let router
  const { request } = await serve(t, (req, res) => router(req, res))
  const field = fc.nat(FIELDS.length - 1).chain((i) => fc.tuple(fc.constant(i), FIELDS[i][0]))
  const fields = fc.dictionary(fc.constantFrom('a', 'b c', 'é', 'x.y', 'k=&'), field)

  const property = fc.asyncProperty(fc.nat(2), fields, async (library, chosen) => {
    const mapped = (pick) =>
      Object.fromEntries(Object.entries(chosen).map(([name, pair]) => [name, pick(pair)]))
    const schema = OBJECTS[library](mapped(([i]) => FIELDS[i][library + 1]))
    const value = JSON.parse(JSON.stringify(mapped(([, given]) => given)))
    const pairs = Object.entries(value).flatMap(([name, given]) =>
      [given].flat().map((one) => [name, String(one ?? '')]),
    )
    const encoded = String(new URLSearchParams(pairs))
    router = createRouter()
      .get({ query: schema }, (req) => [req.query])
      .post({ body: schema, consumes: ['json', 'urlencoded', 'multipart'] }, echoBody)
    for (const options of [
      undefined,
      postJson(value),
      post(FORM, encoded),
      await postMultipart(pairs),
    ]) {
      const outcome = outcomeOf(await request(`/?${encoded}`, options))
      if (!isDeepStrictEqual(outcome, value))
        throw new Error(`${options?.body} gave ${JSON.stringify(outcome)}`)
    }
  })
  await t.notThrowsAsync(fc.assert(property, settings(400)))
})

test('arbitrary bytes, under any type and coding, never give a 5xx', async (t) => {
  const body = z.object({ a: z.array(z.number()), b: z.file().optional() })
  const { request } = await alone(t, (router) => router.post({ body, consumes: '*/*' }, () => 'ok'))
  const piece = fc.oneof(
    {
      weight: 6,
      arbitrary: fc.constantFrom(
        '--b',
        '--b\r\n',
        '\r\n--b--',
        '\r\n',
        '\r\n\r\n',
        '-',
        'Content-Disposition: form-data; name="a"',
        '; filename="',
        "; filename*=x''%",
        'Content-Type: a/b; charset=',
        '"',
        '{"a":[',
        '1',
        ']}',
        'a=',
        '&',
        '%',
        '__proto__',
        '\xff\xfe',
        '\0',
        '<?xml encoding="',
      ),
    },
    fc.uint8Array({ maxLength: 4 }).map((bytes) => Buffer.from(bytes).toString('latin1')),
  )
  const codings = {
    identity: (bytes) => bytes,
    gzip: gzipSync,
    deflate: deflateSync,
    br: brotliCompressSync,
  }
  const sample = fc.record({
    bytes: fc
      .array(piece, { maxLength: 14 })
      .map((pieces) => Buffer.from(pieces.join(''), 'latin1')),
    type: fc.constantFrom(
      'application/json',
      FORM,
      'multipart/form-data; boundary=b',
      'multipart/form-data; boundary=b',
      `multipart/form-data; boundary=${'b'.repeat(300)}`,
      'multipart/form-data; boundary="é"',
      'text/xml',
      'image/png',
      ';',
    ),
    charset: fc.constantFrom(
      '',
      '',
      '',
      '; charset=utf-16',
      '; charset=gbk',
      '; charset=""',
      '; charset=replacement',
    ),
    coded: fc.constantFrom('identity', 'identity', ...Object.keys(codings)),
    claimed: fc.constantFrom(
      undefined,
      undefined,
      undefined,
      'gzip',
      'br',
      'deflate',
      'gzip, br',
      'constructor',
    ),
  })
  const statuses = new Set()
  const property = fc.asyncProperty(sample, async ({ bytes, type, charset, coded, claimed }) => {
    const { status } = await request(
      '/',
      post(type + charset, codings[coded](bytes), { 'content-encoding': claimed ?? coded }),
    )
    statuses.add(status)
    return status < 500
  })
  await fc.assert(property, settings(4000))
  t.deepEqual([...statuses].sort(), [200, 400, 415, 422])
})
