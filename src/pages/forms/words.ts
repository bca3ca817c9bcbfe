// Generates the label of a form field, and the hints shown with it.
import { typesOf, allowedValuesOf } from '../../input/convert/alternative.js'
import type { Shape } from '../../input/convert/shape.js'
import { alternativesOf, type JsonSchema } from '../../schema/json-schema.js'

/**
 * Splits a name into words: `firstName` and `first_name` become `first name`, and `homeURL` becomes
 * `home URL`.
 */
export function wordsOf(name: string): string {
  return name
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|[\s_-]+/gu, ' ')
    .replace(/(?<= )\p{Lu}(?=\p{Ll})/gu, (capital) => capital.toLowerCase())
    .trim()
}

/**
 * Returns the `title` or `description` of `source`, which is a field's JSON Schema. If `source` has
 * none, looks in the JSON Schemas that it points to with `$ref`, `allOf`, `anyOf` or `oneOf`. In a
 * union, all the members other than `null` must have the same text for it to be used.
 */
export function annotationOf(
  keyword: 'title' | 'description',
  source: JsonSchema,
  root: JsonSchema,
): string | undefined {
  const options = alternativesOf(source, root).filter(({ type }) => type !== 'null')
  const values = new Set(options.map((one) => one[keyword]))
  const value = source[keyword] ?? (values.size === 1 ? [...values][0] : undefined)
  return typeof value === 'string' && value.trim() ? value : undefined
}

/**
 * Labels each field with the `title` in its JSON Schema, or else with its name split into words. If
 * several fields have the same title, as when two use one `Address` schema, they are labelled by
 * name so that the user can tell them apart.
 */
export function labelsOf(
  keys: string[],
  sourceOf: (key: string) => JsonSchema,
  root: JsonSchema,
): string[] {
  const titles = keys.map((key) => annotationOf('title', sourceOf(key), root))
  return keys.map((key, i) => {
    const title = titles[i]
    if (title && titles.indexOf(title) === titles.lastIndexOf(title)) return title
    return (wordsOf(key) || key).replace(/^./u, (first) => first.toUpperCase())
  })
}

export function hintsOf(source: JsonSchema, shape: Shape, root: JsonSchema): string[] {
  const example = shape.schemas.find(({ examples }) => examples?.length > 0)?.examples[0]
  const isShowable = !shape.isFixed && ['string', 'number'].includes(typeof example)
  const [list] = shape.list?.tupleLength === 0 && shape.lists.length === 1 ? shape.list.schemas : []
  const file = (shape.list?.at(0) ?? shape).schemas.find((one) => typesOf(one).includes('file'))
  return [
    annotationOf('description', source, root),
    isShowable && `Such as ${example}`,
    list && countOf(list),
    file?.maxLength !== undefined && `Up to ${sizeOf(file.maxLength)}${list ? ' each' : ''}`,
  ].filter((hint) => typeof hint === 'string')
}

function countOf({ minItems = 0, maxItems }: JsonSchema): string | undefined {
  if (maxItems === undefined) return minItems > 1 ? `At least ${minItems}` : undefined
  if (minItems === maxItems) return `Exactly ${minItems}`
  return minItems > 1 ? `From ${minItems} to ${maxItems}` : `At most ${maxItems}`
}

/** Formats a size limit. It rounds down, so that a file of the size shown is always accepted. */
function sizeOf(bytes: number): string {
  if (bytes < 1e3) return `${bytes} bytes`
  const [unit, name] = bytes < 1e6 ? [1e3, 'kB'] : [1e6, 'MB']
  return `${Math.floor((10 * bytes) / unit) / 10} ${name}`
}

const SKELETON_DEPTH = 3

const BLANKS = new Map<string, unknown>([
  ['number', 0],
  ['bigint', '0'],
  ['boolean', false],
  ['date', '2031-12-31'],
  ['null', null],
])

/** The hint for a JSON textarea: a sample value with the keys and types that the schema expects. */
export function jsonHintOf(shape: Shape): string {
  const sample = JSON.stringify(sampleOf(shape, SKELETON_DEPTH), null, 1).replace(/\n */g, ' ')
  return shape.types.has('any') ? 'JSON' : `JSON, such as ${sample}`
}

function sampleOf(
  { schemas, objects: [object], lists: [list], types }: Shape,
  depth: number,
): unknown {
  if (object) {
    const other = object.names.size === 0 && object.at('key')
    const fields = depth === 0 ? [] : other ? [['key', other] as const] : [...object.fields]
    return Object.fromEntries(fields.map(([key, field]) => [key, sampleOf(field, depth - 1)]))
  }
  if (list) {
    const length = depth === 0 ? 0 : Math.max(1, list.tupleLength)
    return Array.from({ length }, (_, i) => sampleOf(list.at(i), depth - 1))
  }
  const [listed] = schemas.flatMap((one) => allowedValuesOf(one) ?? [])
  const [type = ''] = types
  return listed ?? (BLANKS.has(type) ? BLANKS.get(type) : 'text')
}
