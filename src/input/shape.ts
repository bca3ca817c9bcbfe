import { alternativesOf, type JsonSchema } from '../values/schema.js'

/** What a JSON Schema says of one field, as far as converting text to it goes. */
export interface Shape {
  /** JSON's types, with integers as `number`, an upload as `file`, and `any` for no type. */
  readonly types: ReadonlySet<string>
  readonly isRequired: boolean
  readonly hasDefault: boolean
  /** Whether it may be any string, so that no text needs converting. */
  readonly takesAnyText: boolean
  /** The strings that it names, such as `'all'` in `number | 'all'`. */
  readonly words: ReadonlySet<unknown>
  /** The text of its values, if it takes only some fixed ones. */
  readonly literals: ReadonlySet<string> | undefined
  /** The shape of each item, if it may be a list. */
  readonly items: ((index: number) => Shape) | undefined
  /** Whether even one value is a list. */
  readonly isOnlyList: boolean
}

export function shapeOf(schema: unknown, root: JsonSchema, isRequired: boolean): Shape {
  const alternatives = alternativesOf(schema, root)
  const types = new Set(alternatives.flatMap(typesOf))
  const values = alternatives.flatMap((one) => valuesOf(one) ?? [])
  const list = alternatives.find((one) => typesOf(one).includes('array'))
  return {
    types,
    isRequired,
    hasDefault: alternatives.some((one) => 'default' in one),
    takesAnyText: alternatives.some(isAnyText),
    words: new Set(values),
    literals: alternatives.every(valuesOf) ? new Set(values.map(String)) : undefined,
    items: list && itemsOf(list, root),
    isOnlyList:
      list !== undefined && [...types].every((type) => type === 'array' || type === 'null'),
  }
}

/** Lazily, since a list may hold itself. */
function itemsOf({ prefixItems = [], items }: JsonSchema, root: JsonSchema): Shape['items'] {
  const shapes: Shape[] = []
  return (index) => {
    const at = Math.min(index, prefixItems.length)
    return (shapes[at] ??= shapeOf(prefixItems[at] ?? items, root, true))
  }
}

function valuesOf(schema: JsonSchema): unknown[] | undefined {
  return 'const' in schema ? [schema.const] : schema.enum
}

function typesOf(schema: JsonSchema): string[] {
  if (schema.format === 'binary') return ['file']
  const types =
    schema.type ?? valuesOf(schema)?.map((value) => (value === null ? 'null' : typeof value))
  return [types ?? 'any'].flat().map((type) => (type === 'integer' ? 'number' : type))
}

function isAnyText(schema: JsonSchema): boolean {
  return (
    typesOf(schema).includes('string') && !valuesOf(schema) && !schema.pattern && !schema.format
  )
}
