// Turns the text of a path, a query or a form into the values that a JSON Schema asks for. Text
// that doesn't suit is left as it is, for the schema to refuse in its own words.
import { objectsIn, type JsonSchema } from '../values/schema.js'
import type { Fields } from './fields.js'
import { shapeOf, type Shape } from './shape.js'

export type TextSource = 'path' | 'query' | 'form'

export interface Converter {
  declares(name: string): boolean
  convert(fields: Fields, source: TextSource): Record<string, unknown>
}

/** One of the objects that a schema takes. Most schemas take one. */
interface Layout {
  readonly shapes: ReadonlyMap<string, Shape>
  /** For the keys of a record. */
  readonly others: Shape | undefined
  /** Whether a field has a name such as `constructor`, which an ordinary object seems to have. */
  readonly shadows: boolean
  readonly hasLists: boolean
}

export function converterFor(root: JsonSchema): Converter {
  const layouts = objectsIn(root, root).map((object) => layoutOf(object, root))
  return {
    declares: (name) => layouts.some(({ shapes }) => shapes.has(name)),
    convert(fields, source) {
      const layout = layouts.length > 1 && layouts.find((one) => suits(one, fields))
      return convertFields(fields, layout || layouts[0]!, source)
    },
  }
}

function layoutOf(object: JsonSchema, root: JsonSchema): Layout {
  const { properties = {}, required = [], additionalProperties: others } = object
  const names = Object.keys(properties)
  const shapes = new Map(
    names.map((name) => [name, shapeOf(properties[name], root, required.includes(name))]),
  )
  return {
    shapes,
    hasLists: [...shapes.values()].some(({ items }) => items),
    others:
      others?.type || others?.anyOf || others?.$ref ? shapeOf(others, root, false) : undefined,
    shadows: names.some((name) => name in Object.prototype),
  }
}

/** Tells the members of a union apart, by their fixed values and the fields that they need. */
function suits({ shapes }: Layout, fields: Fields): boolean {
  return [...shapes].every(([name, { isRequired, types, literals }]) => {
    const given = fields.get(name)
    if (given === undefined) return !isRequired || types.has('boolean') || types.has('array')
    return literals === undefined || types.has('boolean') || literals.has(String(given))
  })
}

function convertFields(
  fields: Fields,
  layout: Layout,
  source: TextSource,
): Record<string, unknown> {
  const { shapes, others } = layout
  const values: Record<string, unknown> = layout.shadows ? Object.create(null) : {}
  for (const [key, given] of layout.hasLists ? withListsJoined(fields, shapes) : fields) {
    const shape = shapes.get(key) ?? others
    const value = shape ? convertField(given, shape, source) : given
    if (value !== undefined) values[key] = value
  }
  if (source === 'form') for (const [name, shape] of shapes) fillIn(values, name, shape)
  return values
}

/** `tag` and `tag[]` are one list. */
function withListsJoined(fields: Fields, shapes: Layout['shapes']): Fields {
  const joined = new Map(fields)
  for (const [name, { items }] of shapes) {
    const twin = `${name}[]`
    if (!items || !fields.has(twin) || shapes.has(twin)) continue
    joined.set(name, [fields.get(name) ?? [], fields.get(twin)].flat()).delete(twin)
  }
  return joined
}

/** A browser sends nothing for a box that isn't ticked, or a list with nothing chosen. */
function fillIn(values: Record<string, unknown>, name: string, shape: Shape): void {
  if (Object.hasOwn(values, name)) return
  if (shape.types.has('boolean') && (shape.isRequired || shape.hasDefault)) values[name] = false
  else if (shape.items && shape.isRequired) values[name] = []
}

/** Gives `undefined` for a field that counts as absent. */
function convertField(given: unknown, shape: Shape, source: TextSource): unknown {
  if (!Array.isArray(given)) {
    return shape.isOnlyList && given !== ''
      ? convertField([given], shape, source)
      : convertText(given, shape, source)
  }
  if (shape.items) {
    const items = given.map((item, i) => convertText(item, shape.items!(i), source))
    return items.filter((item) => item !== undefined)
  }
  // A hidden `0` before a checkbox is how forms have long said "unticked".
  const isCheckbox = source === 'form' && shape.types.has('boolean')
  return isCheckbox ? convertText(given.at(-1), shape, source) : given
}

const BOOLEANS = new Map([
  ...['true', 'on', '1'].map((text) => [text, true] as const),
  ...['false', 'off', '0'].map((text) => [text, false] as const),
])

function convertText(text: unknown, shape: Shape, source: TextSource): unknown {
  if (typeof text !== 'string') return text
  const { types } = shape
  if (text === '') {
    if (types.has('null')) return null
    return shape.isRequired && (types.has('string') || types.has('any')) ? '' : undefined
  }
  if (shape.takesAnyText || shape.words.has(text)) return text
  const number = types.has('number') ? numberOf(text, source) : undefined
  return number ?? (types.has('boolean') ? BOOLEANS.get(text.toLowerCase()) : undefined) ?? text
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const WHOLE = /^([+-]?\d+)(?:\.\d*)?$/

function numberOf(text: string, source: TextSource): number | undefined {
  const number = Number(text)
  if (!Number.isFinite(number)) return undefined
  // One resource has one path, so `/007` is not `/7`.
  if (source === 'path' ? String(number) !== text : !DECIMAL.test(text)) return undefined
  const digits = Math.abs(number) > Number.MAX_SAFE_INTEGER ? WHOLE.exec(text)?.[1] : undefined
  return digits === undefined || BigInt(digits) === BigInt(number) ? number : undefined
}
