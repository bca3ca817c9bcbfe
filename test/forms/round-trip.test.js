import { deepEqual } from 'node:assert/strict'
import test from 'ava'
import fc from 'fast-check'
import { createRouter, HttpError } from 'copperhead'
import { formsIn, submit, summaryOf } from '../support/form.js'
import { CHROMIUM, serve } from '../support/http.js'
import { LIBRARIES, samples, schemaIn, toJson } from '../support/random-schemas.js'

const options = {
  numRuns: Number(process.env.RUNS ?? 150),
  seed: Number(process.env.SEED ?? 1),
  includeErrorInReport: true,
}
const toText = (value) => (value instanceof Date ? value.toISOString() : String(value))
const isBlank = (value) => typeof value === 'string' && !value.trim()
const isAllUnticked = (value) =>
  value === false || (value?.constructor === Object && Object.values(value).every(isAllUnticked))

/** What a person would enter for a value, by what each control looks like. */
function entered({ controls }, whole) {
  const typed = {}
  for (const { name, type, class: sort, options: choices, value: own, label } of controls) {
    if (type === 'hidden') continue
    const value = name.match(/[^[\]]+/g).reduce((inner, key) => inner?.[key], whole)
    // The only choices are `'1'` and `2`.
    if (type === 'checkbox' && own !== 'true') {
      // Boxes have their own order, and each is ticked only once.
      fc.pre(!value || toJson(value) === toJson(['1', 2].filter((one) => value.includes(one))))
      typed[name] = [...(typed[name] ?? []), ...(value?.map(String).includes(label) ? [own] : [])]
    } else if (type === 'checkbox') typed[name] = value ? 'true' : []
    else if (value == null) typed[name] = ''
    else if (sort === 'json') typed[name] = toJson(value)
    else if (sort === 'lines') {
      fc.pre(!value.some(isBlank))
      typed[name] = value.map(toText).join('\n')
    } else typed[name] = choices?.find(([text]) => text === String(value))[0] ?? toText(value)
  }
  return typed
}

const hasAllUnticked = (value) =>
  value?.constructor === Object &&
  Object.values(value).some((one) => (one !== false && isAllUnticked(one)) || hasAllUnticked(one))

/** A field that may be both absent and `null` has only one blank. */
const withoutNull = (value) =>
  structuredClone(Object.fromEntries(Object.entries(value).filter(([, one]) => one !== null)))

for (const library of LIBRARIES) {
  test(`${library}: any value goes through its form, is refused, and arrives equal when sent again`, async (t) => {
    let router
    const server = await serve(t, (req, res) => router(req, res))
    const property = fc.asyncProperty(samples, async ({ model, value }) => {
      // An optional object whose boxes are all left alone is absent. No page can hold a NUL.
      fc.pre(!hasAllUnticked(JSON.parse(toJson(value))) && !toJson(value).includes('\\u0000'))
      const received = []
      router = createRouter()
        .get('/', 'html', () => [])
        .post('/', { body: schemaIn(library, model), form: true }, (req) =>
          received.push(req.body) === 1 ? new HttpError(409, '', { problem: { errors: [] } }) : {},
        )
      const [form] = formsIn(await server.text('/', CHROMIUM))
      const refused = await submit(server, '/', form, entered(form, value))
      const again = await submit(server, '/', formsIn(refused.text)[0])
      const expected = withoutNull(value)
      if (again.status !== 303) throw new Error(summaryOf(again.text).join())
      deepEqual(received.map(withoutNull), [expected, expected])
    })
    await t.notThrowsAsync(fc.assert(property, options))
  })
}
