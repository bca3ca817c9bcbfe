// A client that knows only an OpenAPI document. It makes up requests that the document allows, spells
// them as the specification says, and checks answers against it.
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import fc from 'fast-check'
import jsYaml from 'js-yaml'

/** A string that holds JSON, and the value that it stands for. */
class JsonText {
  constructor(value) {
    this.value = value
  }

  toJSON() {
    return JSON.stringify(this.value)
  }
}

const TRICKY = ['', ' ', '1', 'true', 'null', '{}', '["a"]', 'a,b', 'a&b=c', '2026-01-01', '%41+']
// A multipart form rewrites line breaks, and a URL drops a segment of dots.
const texts = fc
  .oneof(fc.string({ unit: 'binary' }), fc.constantFrom(...TRICKY))
  .filter((text) => !/[\r\n]|^\.+$|^\ufeff/.test(text))
const numbers = fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((value) => value + 0)
const dates = fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })

/** The values that a JSON Schema allows. */
function valuesOf(schema, document) {
  const inner = (part) => valuesOf(part, document)
  if (schema.$ref) return inner(document.components.schemas[schema.$ref.split('/').at(-1)])
  const { anyOf = schema.oneOf, type } = schema
  if (anyOf) return fc.oneof(...anyOf.map(inner))
  if ('const' in schema) return fc.constant(schema.const)
  if (schema.enum) return fc.constantFrom(...schema.enum)
  if (Array.isArray(type)) return fc.oneof(...type.map((one) => inner({ ...schema, type: one })))
  if (type === 'string') return stringsOf(schema, inner)
  if (type === 'array') return listsOf(schema, inner)
  if (type === 'object') return objectsOf(schema, inner)
  if (type === 'integer') return fc.maxSafeInteger()
  const others = { number: numbers, boolean: fc.boolean(), null: fc.constant(null) }
  return others[type] ?? fc.oneof(texts, numbers, fc.constant({ a: [null] }))
}

function stringsOf({ format, pattern, minLength = 0, contentSchema }, inner) {
  if (contentSchema) return inner(contentSchema).map((value) => new JsonText(value))
  if (format === 'binary') return texts.map((text) => new File([text], 'a.txt'))
  if (format === 'date-time') return dates.map((date) => date.toISOString())
  // Other spellings of a number, such as 007, would not arrive as the same text.
  if (pattern === '^-?\\d+$') return fc.bigInt().map(String)
  if (pattern) return fc.stringMatching(new RegExp(pattern))
  return texts.filter((text) => text.length >= minLength)
}

function listsOf({ prefixItems, items = {}, minItems = 0, maxItems = 3 }, inner) {
  if (prefixItems) return fc.tuple(...prefixItems.map(inner))
  return fc.array(inner(items), { minLength: minItems, maxLength: maxItems })
}

function objectsOf(schema, inner) {
  const { properties = {}, required = [], minProperties = 0, dependentRequired = {} } = schema
  const named = Object.entries(properties).map(([name, part]) => [name, inner(part)])
  const others = schema.additionalProperties
    ? fc.dictionary(fc.constantFrom('k', 'key 2', 'ü'), inner(schema.additionalProperties))
    : fc.constant({})
  return fc
    .tuple(fc.record(Object.fromEntries(named), { requiredKeys: required }), others)
    .map((parts) => Object.assign({}, ...parts))
    .filter((object) => {
      const names = Object.keys(object)
      const needed = names.flatMap((name) => dependentRequired[name] ?? [])
      return names.length >= minProperties && needed.every((name) => name in object)
    })
}

const isObject = (value) => value?.constructor === Object
const textOf = (value) => (value instanceof JsonText ? value.toJSON() : value)

/** The name and value of each field, by RFC 6570 and the table of styles. */
function styled(name, value, { style = 'form', explode = style === 'form' }) {
  if (value === null) return []
  const members = isObject(value) ? Object.entries(value) : undefined
  const parts = members?.map(([, member]) => member) ?? [value].flat()
  if (
    parts.some((part) => Array.isArray(part) || isObject(part)) ||
    (style === 'deepObject' && !members)
  ) {
    throw new Error(`The style ${style} is not defined for ${JSON.stringify(value)}`)
  }
  if (style === 'deepObject') return members.map(([key, one]) => [`${name}[${key}]`, textOf(one)])
  if (!explode) return [[name, (members?.flat() ?? parts).map(textOf).join()]]
  return (members ?? parts.map((part) => [name, part])).map(([key, one]) => [key, textOf(one)])
}

/** By the Encoding Object: a style if there is one, and else a field for each item, in its type. */
function formOf(type, values, encodings = {}) {
  const isMultipart = type === 'multipart/form-data'
  const form = isMultipart ? new FormData() : new URLSearchParams()
  for (const [name, value] of Object.entries(values)) {
    const encoding = encodings[name] ?? {}
    // No style says how to write an item that is an object, so that goes by the type.
    if (encoding.style && !encoding.contentType) {
      for (const field of styled(name, value, encoding)) form.append(...field)
      continue
    }
    for (const item of [value].flat()) {
      const isJson = encoding.contentType === 'application/json' || isObject(item)
      const json = isJson && JSON.stringify(item)
      if (json && isMultipart) form.append(name, new Blob([json], { type: 'application/json' }))
      else if (item !== null) form.append(name, json || textOf(item))
    }
  }
  return form
}

const isForm = (type) => /^multipart\/|urlencoded$/.test(type)

function bodyOf(type, value, { encoding }) {
  if (isForm(type)) return formOf(type, value, encoding)
  return /json|yaml/.test(type) && !(value instanceof File) ? JSON.stringify(value) : value
}

/** A value as the server is to see it. */
function meaningOf(value) {
  if (value instanceof JsonText) return meaningOf(value.value)
  if (Array.isArray(value)) return value.map(meaningOf)
  if (!isObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, meaningOf(one)]))
}

/** Fields as the server is to see them. `a[b]` is a member, and what isn't sent is absent. */
function meaningOfFields(values, isRequired, hasStyle) {
  const meant = {}
  for (const [name, value] of Object.entries(values)) {
    const isEmpty = Array.isArray(value) || (isObject(value) && hasStyle(name))
    if (isEmpty && Object.keys(value).length === 0 && !isRequired(name)) continue
    const keys = name.replaceAll(']', '').split('[')
    let holder = meant
    for (const [i, key] of keys.slice(0, -1).entries())
      holder = holder[key] ??= keys[i + 1] === '0' ? [] : {}
    holder[keys.at(-1)] = meaningOf(value)
  }
  return meant
}

/** Requests for one operation. Each has what is `meant` to arrive, and the arguments of `fetch`. */
export function requestsFor(document, path, method) {
  const { parameters = [], requestBody, responses } = document.paths[path][method]
  const at = (place) => parameters.filter((one) => one.in === place)
  const valuesAt = (place) => {
    const properties = Object.fromEntries(at(place).map(({ name, schema }) => [name, schema]))
    const required = at(place).flatMap((one) => (one.required ? one.name : []))
    return valuesOf({ type: 'object', properties, required }, document)
  }
  const bodies = Object.entries(requestBody?.content ?? {})
    .filter(([type]) => !type.includes('*'))
    .map(([type, media]) =>
      valuesOf(media.schema, document).map((value) => ({ type, media, value })),
    )
  const accepts = Object.entries(responses).flatMap(([status, { content = {} }]) =>
    status[0] === '2' ? Object.keys(content) : [],
  )
  const parts = fc.record({
    params: valuesAt('path').filter((params) => !Object.values(params).includes('')),
    query: valuesAt('query'),
    body: fc.oneof(...bodies, ...(requestBody?.required ? [] : [fc.constant(undefined)])),
    accept: fc.constantFrom('*/*', ...accepts),
  })

  return parts.map(({ params, query, body, accept }) => {
    const byName = (name) => at('query').find((one) => one.name === name)
    const fields = Object.entries(query).flatMap(([name, one]) => styled(name, one, byName(name)))
    const filled = path.replace(/\{(.+?)\}/g, (_, name) =>
      encodeURIComponent(styled(name, params[name], { explode: false })[0][1]),
    )
    const init = { method: method.toUpperCase(), headers: { accept } }
    const meant = {
      params: meaningOf(params),
      query: meaningOfFields(
        query,
        (name) => byName(name).required,
        () => true,
      ),
    }
    if (body) {
      const { type, media, value } = body
      init.body = bodyOf(type, value, media)
      if (type !== 'multipart/form-data') init.headers['content-type'] = type
      // A required list of a form is there even if it is empty.
      const objects = media.schema.anyOf ?? [media.schema]
      const isRequired = (name) => objects.some(({ required }) => required?.includes(name))
      meant.body = isForm(type) ? meaningOfFields(value, isRequired, () => false) : value
    }
    return { url: `${filled}?${new URLSearchParams(fields)}`, init, meant }
  })
}

const ajv = addFormats(new Ajv2020({ strict: false, logger: false }))

/** Says how an answer differs from what the document describes, if it does. */
export async function faultOf(document, path, method, response) {
  const { responses } = document.paths[path][method]
  const { status } = response
  const described =
    responses[status] ?? responses[`${String(status)[0]}XX`] ?? (!response.ok && responses.default)
  if (!described) return `${status} is not described`
  const text = await response.text()
  const type = response.headers.get('content-type')?.split(';')[0]
  if (!described.content) return text === '' ? undefined : `${status} should have no body`

  const { content } = described
  const media = content[type] ?? content[type?.replace(/\/.*/, '/*')] ?? content['*/*']
  if (!media) return `${type} is not among ${Object.keys(content)} for ${status}`
  const parse =
    /json$/.test(type) && !/ndjson/.test(type)
      ? JSON.parse
      : /yaml/.test(type)
        ? jsYaml.load
        : String
  const schema = { ...media.schema, components: document.components }
  const isValid = ajv.validate(schema, parse(text))
  ajv.removeSchema(schema)
  return isValid ? undefined : `${text} is not as described: ${ajv.errorsText()}`
}
