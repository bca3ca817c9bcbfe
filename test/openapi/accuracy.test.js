import { inspect, isDeepStrictEqual } from 'node:util'
import { Validator } from '@seriousme/openapi-schema-validator'
import test from 'ava'
import fc from 'fast-check'
import jsYaml from 'js-yaml'
import * as v from 'valibot'
import { z } from 'zod'
import { createRouter, html, HttpError } from 'copperhead'
import { openapi } from 'copperhead/openapi'
import { faultOf, requestsFor } from '../support/document-client.js'
import { serve } from '../support/http.js'
import * as random from '../support/random-schemas.js'
import { warningsOf } from '../support/warnings.js'

const { either, fieldsOf, KEYS, leaf, LIBRARIES, list, modelsOf, nullable, object, schemaIn } =
  random

const SEED = Number(process.env.SEED ?? 22)
const RUNS = Number(process.env.RUNS ?? 200)
const REQUESTS_EACH = 8

const named = (name) => random.LEAVES.find((one) => one.name === name)
const dates = fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
const SINGLE = [
  // In text, 12345 is both a zip code and a number.
  ...['string', 'number', 'boolean', 'bigint', 'choice'].map(named),
  { ...named('date'), values: dates },
  leaf('integer', fc.integer(), z.int(), v.pipe(v.number(), v.integer()), 'number.integer'),
  either(named('number'), named('boolean')),
]
const FILE = leaf('file', fc.constant(), z.file(), v.file(), 'File')

const singles = fc.constantFrom(...SINGLE)
const leaves = fc.oneof(singles, singles, singles.map(nullable))
const withFiles = fc.oneof(leaves, fc.constant(FILE))
const membersOf = (ends) => {
  const models = fc.oneof(modelsOf(2, ends), modelsOf(1, ends), ends)
  const mixed = fc.tuple(fc.constant(named('number')), fieldsOf(leaves, 'min', 'max').map(object))
  return fc.oneof(
    models,
    models,
    models,
    models.map(nullable),
    mixed.map((pair) => either(...pair)),
  )
}
const objectsOf = (ends) => fieldsOf(membersOf(ends), ...KEYS).map(object)
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 })
const someOf = (...values) => fc.shuffledSubarray(values, { minLength: 1 })

const TYPES = ['json', 'yaml', 'text', 'html', 'xml', 'application/vnd.a+json']
const CONSUMED = ['json', 'urlencoded', 'multipart', 'yaml', 'text', 'png']
const consumed = fc.oneof(someOf(...CONSUMED), someOf(...CONSUMED), fc.constant('*/*'))

const routes = fc.record({
  param: fc.oneof(singles, singles.map(list), fieldsOf(singles, 'a').map(object)),
  query: maybe(objectsOf(leaves)),
  body: maybe(fc.oneof(objectsOf(leaves), objectsOf(withFiles), modelsOf(1, leaves))),
  consumes: fc.option(consumed, { nil: undefined }),
  type: maybe(someOf(...TYPES)),
  status: maybe(fc.constantFrom(200, 201, 204)),
  answer: modelsOf(2, singles).chain((model) => model.values.map((value) => ({ model, value }))),
  outcome: fc.constantFrom(
    'checked',
    'checked',
    'data',
    'text',
    'html',
    'bytes',
    'error',
    'nothing',
  ),
  mount: fc.record({ type: maybe(someOf(...TYPES)), consumes: maybe(maybe(consumed)) }),
  hasOwnErrors: fc.boolean(),
  form: fc.boolean(),
  types: maybe(someOf(...TYPES)),
})

const OWN_ERRORS = {
  format: ({ status }) => ({ code: status }),
  schema: z.object({ code: z.int() }),
}

function routerOf(library, models, onArrival) {
  const schemaOf = (model) => model && schemaIn(library, model)
  const router = createRouter().parser('yaml', (text) => jsYaml.load(text))
  for (const [i, route] of models.entries()) {
    const { param, query, body, consumes, type, status, answer, outcome, types } = route
    const options = {
      params: schemaOf(object([['id', param]])),
      query: schemaOf(query),
      body: schemaOf(body),
      consumes: body && consumes,
      returns: outcome === 'checked' ? schemaOf(answer.model) : undefined,
      type,
      status,
    }
    const OUTCOMES = {
      checked: answer.value,
      data: { a: 1 },
      text: 'a',
      html: html`a`,
      bytes: Buffer.from('1'),
      error: new HttpError(409),
    }
    // Clients ask only for what is offered, and a form's 303 is for those that ask for a page.
    const inner = createRouter({
      types: route.form ? ['json', 'html'] : types,
      errors: route.hasOwnErrors && OWN_ERRORS,
    })
    inner.with({ form: route.form }).post('/:id', options, (req) => {
      onArrival({ route, params: req.params, query: req.query ?? {}, body: req.body })
      return OUTCOMES[outcome]
    })
    router.use(`/r${i}`, { ...route.mount, consumes: body && route.mount.consumes }, inner)
  }
  return router
}

/** As JSON would have it, with files as their text. */
async function comparable(value) {
  if (value instanceof Blob) return { file: await value.text() }
  if (value instanceof Date) return value.toISOString()
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return Promise.all(value.map(comparable))
  const members = Object.entries(value).filter(([, member]) => member !== undefined)
  return Object.fromEntries(
    await Promise.all(members.map(async ([key, member]) => [key, await comparable(member)])),
  )
}

for (const library of LIBRARIES) {
  test.serial(
    `${library}: what the document allows arrives equal, and it describes each answer`,
    async (t) => {
      let router, arrived
      const { url: origin } = await serve(t, (req, res) => router(req, res))
      const counts = { routes: 0, described: 0, requests: 0 }
      const seen = new Set()

      async function call(document, path, { url, init, meant }) {
        arrived = undefined
        const response = await fetch(origin + url, { ...init, redirect: 'manual' })
        const { route, ...got } = arrived ?? {}
        // The document offers one item of a list in a path.
        if (route?.param.name.endsWith('[]')) meant.params.id = [meant.params.id]
        const isEqual = isDeepStrictEqual(await comparable(got), await comparable(meant))
        const fault = isEqual
          ? await faultOf(document, path, 'post', response)
          : `${response.status} ${await response.text()}`
        if (fault) {
          const facts = {
            url,
            init,
            meant,
            got,
            query: route?.query?.name,
            body: route?.body?.name,
          }
          throw new Error(
            `${fault}\n${inspect(facts, { depth: 12, breakLength: 200, compact: 9 })}`,
          )
        }
        seen.add(response.status).add(init.headers['content-type'] ?? init.body?.constructor.name)
        counts.requests++
      }

      const property = fc.asyncProperty(
        fc.array(routes, { minLength: 1, maxLength: 3 }),
        fc.integer(),
        async (models, seed) => {
          router = routerOf(library, models, (input) => (arrived = input))
          let document
          // A route whose body no type can carry is left out.
          const warnings = await warningsOf(() => (document = openapi(router)))
          t.is(Object.keys(document.paths).length + warnings.length, models.length)
          counts.routes += models.length
          for (const path of Object.keys(document.paths)) {
            counts.described++
            const requests = fc.sample(requestsFor(document, path, 'post'), {
              seed,
              numRuns: REQUESTS_EACH,
            })
            for (const request of requests) await call(document, path, request)
          }
          if (seed % 10 === 0)
            t.deepEqual(await new Validator().validate(document), { valid: true })
        },
      )
      await fc.assert(property, {
        seed: SEED,
        numRuns: RUNS,
        includeErrorInReport: true,
        endOnFailure: true,
        reporter,
      })
      t.log(counts)
      // A document could be true by saying little.
      t.true(counts.described > 0.8 * counts.routes)
      const bodies = [
        'application/json',
        'application/x-www-form-urlencoded',
        'FormData',
        'application/yaml',
      ]
      t.deepEqual(
        [200, 201, 204, 303, 404, 409, ...bodies].filter((one) => !seen.has(one)),
        [],
      )
    },
  )
}

/** The models themselves would print as the libraries' workings. */
function reporter({ failed, errorInstance, seed, numRuns }) {
  if (failed) throw new Error(`Seed ${seed}, run ${numRuns}: ${errorInstance.stack}`)
}
