import { Agent } from 'node:http'
import { inspect, isDeepStrictEqual } from 'node:util'
import test from 'ava'
import axios from 'axios'
import fc from 'fast-check'
import qs from 'qs'
import { createRouter } from 'copperhead'
import { serve } from './support/http.js'
import { FORM } from './support/input.js'
import { LIBRARIES, samples, schemaIn } from './support/random-schemas.js'

const SETTINGS = {
  seed: Number(process.env.SEED ?? 19),
  numRuns: Number(process.env.RUNS ?? 250),
  includeErrorInReport: true,
}

const toJson = (value) =>
  JSON.stringify(value, (_, one) => (typeof one === 'bigint' ? String(one) : one))
const isNested = (value) => typeof value === 'object' && value !== null && !(value instanceof Date)
const withType = (type, data) => ({ method: 'POST', headers: { 'content-type': type }, data })
const byQs = (options) => (value) => withType(FORM, qs.stringify(value, options))

/** As generated clients send an upload: each object or list is a part of JSON. */
function withJsonParts(value) {
  const data = new FormData()
  for (const [name, member] of Object.entries(value)) {
    if (isNested(member))
      data.append(name, new Blob([toJson(member)], { type: 'application/json' }))
    else data.append(name, member?.toISOString?.() ?? member ?? '')
  }
  return { method: 'POST', data }
}

/** Each way to send a value, and the largest share of values that it may have refused. */
const SENDERS = {
  JSON: [0, (value) => withType('application/json', toJson(value))],
  'FormData with JSON parts': [0, withJsonParts],
  'qs, indices': [0, byQs({})],
  'qs, dots': [0, byQs({ allowDots: true })],
  'qs, in a query': [0, (value) => ({ url: `/?${qs.stringify(value)}` })],
  // These two don't say where a row of a list ends.
  'qs, brackets': [0.4, byQs({ arrayFormat: 'brackets' })],
  'qs, repeat': [0.4, byQs({ arrayFormat: 'repeat' })],
  // axios leaves out a null, and so a required field.
  'axios, query': [0.15, (params) => ({ params })],
  'axios, form': [0.15, (value) => withType(FORM, value)],
  'axios, FormData': [
    0.15,
    (value) => ({ method: 'POST', data: axios.toFormData(value, new FormData()) }),
  ],
}

/** Without prototypes, and without the fields whose null the sender can't write. */
function comparable(value, dropsNull) {
  if (Array.isArray(value)) return value.map((item) => comparable(item, dropsNull))
  if (!isNested(value)) return value
  const entries = Object.entries(value).filter(([, member]) => !dropsNull || member !== null)
  return Object.fromEntries(entries.map(([key, member]) => [key, comparable(member, dropsNull)]))
}

for (const library of LIBRARIES) {
  test(`${library}: a nested value arrives equal, or is refused with its field named`, async (t) => {
    let router, arrived
    const { url } = await serve(t, (req, res) => router(req, res))
    const httpAgent = new Agent({ keepAlive: true })
    t.teardown(() => httpAgent.destroy())
    const client = axios.create({ baseURL: url, httpAgent, proxy: false, validateStatus: null })
    const refusals = Object.fromEntries(Object.keys(SENDERS).map((name) => [name, 0]))

    const property = fc.asyncProperty(samples, async ({ model, value }) => {
      const schema = schemaIn(library, model)
      router = createRouter()
        .get({ query: schema }, (req) => {
          arrived = req.query
          return 'ok'
        })
        .post({ body: schema, consumes: '*/*' }, (req) => {
          arrived = req.body
          return 'ok'
        })
      for (const [name, [, write]] of Object.entries(SENDERS)) {
        const { status, data } = await client.request(write(value))
        const expected = comparable(value, name.startsWith('axios'))
        if (status === 200 && isDeepStrictEqual(comparable(arrived), expected)) continue
        const field = decodeURIComponent(data.errors?.[0].pointer.split('/')[1])
        if ([400, 422].includes(status) && field in value) refusals[name]++
        else
          throw new Error(
            `${name}: ${status} ${inspect(status === 200 ? arrived : data, { depth: 9 })}`,
          )
      }
    })
    await fc.assert(property, SETTINGS)
    t.log(refusals)
    for (const [name, [share]] of Object.entries(SENDERS)) {
      t.true(refusals[name] <= share * SETTINGS.numRuns, `${name}: ${refusals[name]} refused`)
    }
  })
}
