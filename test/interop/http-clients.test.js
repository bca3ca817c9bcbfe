import { Agent } from 'node:http'
import { inspect, isDeepStrictEqual } from 'node:util'
import { gzipSync } from 'node:zlib'
import test from 'ava'
import { request as octokit } from '@octokit/request'
import axios from 'axios'
import express from 'express'
import fc from 'fast-check'
import got from 'got'
import OpenAI from 'openai'
import qs from 'qs'
import { z } from 'zod'
import { createRouter } from 'copperhead'
import { alone, captureLog, fail, head, serve } from '../support/http.js'
import { echoBody, FORM } from '../support/input.js'
import { consumes, filter, items, numbers, ROWS } from '../support/nested-input.js'
import { LIBRARIES, samples, schemaIn, toJson } from '../support/random-schemas.js'

const SETTINGS = {
  seed: Number(process.env.SEED ?? 19),
  numRuns: Number(process.env.RUNS ?? 250),
  includeErrorInReport: true,
}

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

test("axios's nested query and form arrive", async (t) => {
  const schema = z.object({ filter, items, ids: numbers, since: z.date() })
  const { url } = await alone(t, (router) => {
    router.get({ query: schema }, (req) => req.query)
    router.post({ body: schema, consumes }, (req) => req.body)
  })
  const value = { filter: { status: 'open' }, items: ROWS, ids: [1], since: new Date(0) }
  const client = axios.create({ baseURL: url, proxy: false })
  for (const { data } of [
    await client.get('/', { params: value }),
    await client.post('/', value, { headers: { 'content-type': FORM } }),
    await client.postForm('/', value),
  ]) {
    t.deepEqual(data, JSON.parse(JSON.stringify(value)))
  }
})

test('an empty form is no body on a route that takes only JSON', async (t) => {
  const optional = z.object({ a: z.number() }).optional()
  const router = createRouter().post({ body: optional }, echoBody)
  for (const app of [router, express().use(express.urlencoded(), router)]) {
    const { url } = await serve(t, app)
    t.deepEqual((await axios.post(url, undefined, { proxy: false })).data, ['absent'])
  }
  const { raw } = await serve(t, router)
  const chunked = head(
    'POST /',
    `Content-Type: ${FORM}`,
    'Transfer-Encoding: chunked',
    'Connection: close',
  )
  t.regex(await raw(`${chunked}0\r\n\r\n`), /\["absent"\]$/)
  t.regex(await raw(`${chunked}3\r\na=1\r\n0\r\n\r\n`), /^HTTP\/1.1 415/)
})

test.serial("another server's error shows neither its message nor its headers", async (t) => {
  const logged = captureLog(t)
  const body = gzipSync(JSON.stringify({ message: 'sk-key', error: { message: 'sk-key' } }))
  const { url } = await serve(t, (req, res) => {
    const headers = { 'Set-Cookie': 'theirs=1', 'Content-Encoding': 'gzip' }
    res.writeHead(401, { ...headers, 'Content-Type': 'application/json' }).end(body)
  })
  const clients = {
    openai: () => new OpenAI({ apiKey: 'sk-key', baseURL: url, maxRetries: 0 }).models.list(),
    axios: () => axios.get(`${url}/sk-key`, { proxy: false }),
    got: () => got(`${url}/sk-key`, { retry: { limit: 0 } }),
    octokit: () => octokit('GET /user', { baseUrl: url }),
    fetch: async () => fail(await fetch(`${url}/sk-key`)),
  }
  const { get } = await alone(t, (router) =>
    router.get('/:name', (req) => clients[req.params.name]()),
  )
  for (const name of Object.keys(clients)) {
    const { text, headers } = await get(`/${name}`)
    t.deepEqual(Object.keys(JSON.parse(text)), ['status', 'title'], name)
    t.like(headers, { 'set-cookie': undefined, 'content-encoding': undefined })
    t.is(logged.splice(0).length, 1, name)
  }
})
