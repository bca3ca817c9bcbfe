// A `Shape` summarizes what a validation schema (such as zod's) accepts at one position in the
// input: the root, a property or an array item. The members of a union are called its "options".
// Shapes are built on first use from the JSON Schema that describes the validation schema, and are
// cached. So a recursive schema becomes a cycle of shapes, which doesn't grow however deeply a
// request is nested.
import type { Description } from '../../schema/description.js'
import { alternativesOf, isPossible, type JsonSchema } from '../../schema/json-schema.js'
import type { Schema } from '../../schema/standard.js'
import {
  alternativeOf,
  regExpOf,
  typeOfValue,
  typesOf,
  allowedValuesOf,
  type Alternative,
  type Type,
} from './alternative.js'

/** The JSON Schema of one validation schema, with the caches that all of its shapes share. */
interface Tree extends Description {
  /**
   * The shape of each part of the JSON Schema, keyed by that part's JSON text. This cache needs no
   * limit, since it is bounded by the size of the JSON Schema.
   */
  readonly shapes: Map<string, Shape>
  /**
   * Shapes merged from several options of a union, or several key patterns of a record. Requests
   * determine which combinations occur, so this cache is limited to `MAX_COMBINATIONS`.
   */
  readonly combinations: Map<string, unknown>
}

const MAX_COMBINATIONS = 256

/** Returns the shape of the whole JSON Schema in `description`, or of one `part` of it. */
export function shapeOf(
  description: Description,
  part: JsonSchema = description.root,
  isRequired: boolean = false,
): Shape {
  const tree = { ...description, shapes: new Map(), combinations: new Map() }
  return shapeIn(tree, [part], isRequired)
}

/**
 * The shape of a value that may match any of `schemas`. The shape is cached here only if all of
 * `schemas` are equal. Otherwise the caller must cache it.
 */
function shapeIn(tree: Tree, schemas: readonly unknown[], isRequired: boolean): Shape {
  const distinct = new Map(schemas.map((schema) => [jsonOf(schema), schema]))
  if (distinct.size !== 1) return new Shape(tree, [...distinct.values()], isRequired)
  const key = `${isRequired},${jsonOf(schemas[0])}`
  if (!tree.shapes.has(key)) tree.shapes.set(key, new Shape(tree, [schemas[0]], isRequired))
  return tree.shapes.get(key)!
}

const serialized = new WeakMap<object, string>()

function jsonOf(schema: unknown): string {
  if (typeof schema !== 'object' || schema === null) return String(schema)
  const withDigits = (_: string, value: unknown): unknown =>
    typeof value === 'bigint' ? String(value) : value
  if (!serialized.has(schema)) serialized.set(schema, JSON.stringify(schema, withDigits))
  return serialized.get(schema)!
}

/**
 * Returns the merged shape that is cached under `key`, or creates it with `make`. The cache is
 * cleared when it is full. It can't keep everything, since the options of a union of just 16
 * objects can be merged in 65,535 ways.
 */
function combination<Value>({ combinations }: Tree, key: string, make: () => Value): Value {
  if (!combinations.has(key)) {
    if (combinations.size === MAX_COMBINATIONS) combinations.clear()
    combinations.set(key, make())
  }
  return combinations.get(key) as Value
}

/**
 * Each `ObjectShape` and `ListShape` gets an id, from which the keys of `combinations` are made.
 */
let lastId = 0

/** What a schema accepts at one position in the input. */
export class Shape {
  /** The JSON Schema of each union option, or just one if this isn't a union. */
  readonly schemas: readonly JsonSchema[]
  readonly types: ReadonlySet<Type>
  readonly isRequired: boolean
  readonly hasDefault: boolean
  /**
   * Whether only literal or enum values are accepted, as for a property such as `type: 'cat'` that
   * tells the options of a union apart.
   */
  readonly isFixed: boolean
  /** Whether the schema coerces any input to its type, as `z.coerce` does. */
  readonly coerces: boolean
  /** The `z.preprocess` schemas at this position. */
  readonly preprocessors: readonly Schema[]
  /** The options that are objects or records. */
  readonly objects: readonly ObjectShape[]
  /** The options that are arrays or tuples. */
  readonly lists: readonly ListShape[]
  readonly #alternatives: readonly Alternative[]
  readonly #tree: Tree

  constructor(tree: Tree, schemas: readonly unknown[], isRequired: boolean) {
    const plain = schemas.flatMap((schema) => alternativesOf(schema, tree.root)).filter(isPossible)
    const having = (type: Type): JsonSchema[] => plain.filter((one) => typesOf(one).includes(type))
    this.#tree = tree
    this.schemas = plain
    this.#alternatives = plain.map(alternativeOf)
    this.types = new Set(plain.flatMap(typesOf))
    this.isRequired = isRequired
    this.hasDefault = plain.some((one) => 'default' in one)
    this.isFixed = plain.every((one) => allowedValuesOf(one) ?? one.type === 'null')
    this.coerces = plain.some((one) => one.coerces)
    this.preprocessors = [
      ...new Set(plain.flatMap((one) => tree.preprocessors[one.preprocess] ?? [])),
    ]
    this.objects = having('object').map((object) => new ObjectShape(tree, [object]))
    this.lists = having('array').map((list) => new ListShape(tree, [list]))
  }

  /** All the array and tuple options merged into one, or `undefined` if there are none. */
  get list(): ListShape | undefined {
    return this.lists.length > 0 ? this.merge(this.lists) : undefined
  }

  /** Whether the value may be an object or an array, and so have nested fields such as `a[b]`. */
  get nests(): boolean {
    return this.objects.length > 0 || this.lists.length > 0
  }

  /**
   * Whether a value roughly matches at least one option. This checks the value's type and any enum,
   * and for a string also the pattern, format and length. It is not full validation.
   */
  accepts(value: unknown): boolean {
    const type = typeOfValue(value)
    return this.#alternatives.some((one) => one.types.includes(type) && one.accepts(value))
  }

  /** Like `accepts`, but also true if an option states no type, as `z.any()` does. */
  permits(value: unknown): boolean {
    return this.types.has('any') || this.accepts(value)
  }

  /**
   * Whether the schema explicitly allows this string. It does if the string is one of its literal
   * or enum values, or if the string matches the `pattern` of an option in a union that has several
   * options besides `null`.
   */
  explicitlyAllows(text: string): boolean {
    const isMixed = this.#alternatives.filter(({ types }) => types[0] !== 'null').length > 1
    return this.#alternatives.some(
      ({ schema, accepts }) =>
        (allowedValuesOf(schema) ?? (isMixed && schema.pattern)) && accepts(text),
    )
  }

  /**
   * Merges several of `objects`, or of `lists`, into one shape. Each property or item of the merged
   * shape accepts any value that one of `options` accepts for that property or item.
   */
  merge<Option extends ObjectShape | ListShape>(options: readonly Option[]): Option {
    if (options.length === 1) return options[0]!
    return combination(this.#tree, options.map(({ id }) => id).join(), () =>
      options[0]!.withSchemas(options.flatMap(({ schemas }) => schemas)),
    ) as Option
  }
}

/** The shape of an object or a record. */
export class ObjectShape {
  readonly id = ++lastId
  readonly schemas: readonly JsonSchema[]
  readonly names: ReadonlySet<string>
  readonly longestName: number
  /** Whether there is a schema for undeclared keys, as in a record. */
  readonly isOpen: boolean
  /**
   * Whether a property has a name that plain objects inherit, such as `constructor`. The converted
   * object then needs a null prototype, or that property would appear to be present even when the
   * client didn't send it.
   */
  readonly shadowsPrototype: boolean
  readonly #tree: Tree
  readonly #patterns: readonly [pattern: RegExp | undefined, schema: unknown][]
  readonly #others: readonly JsonSchema[]
  #fields: Map<string, Shape> | undefined
  /** The cached shape for undeclared keys that match none of `#patterns`. */
  #otherShape: Shape | undefined

  constructor(tree: Tree, schemas: readonly JsonSchema[]) {
    // The JSON Schema of a record whose keys are an enum lists those keys only in `required`, not
    // in `properties`, so collect names from both.
    const names = schemas.flatMap(({ properties = {}, required = [] }) => [
      ...Object.keys(properties),
      ...required,
    ])
    this.#tree = tree
    this.schemas = schemas
    this.names = new Set(names)
    this.longestName = Math.max(0, ...names.map((name) => name.length))
    this.shadowsPrototype = names.some((name) => name in Object.prototype)
    this.#patterns = schemas
      .flatMap(({ patternProperties = {} }) => Object.entries(patternProperties))
      .map(([pattern, schema]) => [regExpOf(pattern), schema])
    this.#others = schemas.flatMap(({ additionalProperties }) => additionalProperties || [])
    this.isOpen = this.#others.length + this.#patterns.length > 0
  }

  withSchemas(schemas: readonly JsonSchema[]): ObjectShape {
    return new ObjectShape(this.#tree, schemas)
  }

  /** The shape of each declared property. */
  get fields(): ReadonlyMap<string, Shape> {
    return (this.#fields ??= new Map([...this.names].map((name) => [name, this.#field(name)])))
  }

  /** The shape of a declared property or a record's value, or `undefined` for an unknown key. */
  at(key: string): Shape | undefined {
    return this.fields.get(key) ?? (this.isOpen ? this.#other(key) : undefined)
  }

  #field(name: string): Shape {
    const schemas = this.schemas.flatMap(({ properties = {}, additionalProperties }) =>
      Object.hasOwn(properties, name) ? properties[name] : additionalProperties || [],
    )
    const isRequired = this.schemas.every(({ required }) => required?.includes(name))
    return shapeIn(this.#tree, schemas.length > 0 ? schemas : [{}], isRequired)
  }

  #other(key: string): Shape | undefined {
    // A record's values count as required (the `true` passed to `shapeIn`), so that a value sent as
    // an empty string is kept rather than treated as absent.
    const matches = this.#patterns.map(([pattern]) => pattern?.test(key))
    if (matches.includes(true)) {
      const matched = this.#patterns.filter((_, i) => matches[i]).map(([, schema]) => schema)
      return combination(this.#tree, `${this.id}:${matches}`, () =>
        shapeIn(this.#tree, matched, true),
      )
    }
    if (this.#others.length === 0) return undefined
    return (this.#otherShape ??= shapeIn(this.#tree, this.#others, true))
  }
}

/** The shape of an array or a tuple. */
export class ListShape {
  readonly id = ++lastId
  readonly schemas: readonly JsonSchema[]
  /** How many leading items have their own schema, as in a tuple. 0 for an ordinary array. */
  readonly tupleLength: number
  readonly minItems: number
  readonly maxItems: number
  readonly #tree: Tree
  readonly #items: Shape[] = []

  constructor(tree: Tree, schemas: readonly JsonSchema[]) {
    this.#tree = tree
    this.schemas = schemas
    this.tupleLength = Math.max(...schemas.map(({ prefixItems = [] }) => prefixItems.length))
    this.minItems = Math.min(...schemas.map(({ minItems = 0 }) => minItems))
    this.maxItems = Math.max(...schemas.map(({ maxItems = Infinity }) => maxItems))
  }

  withSchemas(schemas: readonly JsonSchema[]): ListShape {
    return new ListShape(this.#tree, schemas)
  }

  at(index: number): Shape {
    const position = Math.min(index, this.tupleLength)
    return (this.#items[position] ??= shapeIn(
      this.#tree,
      this.schemas.map(({ prefixItems = [], items = {} }) => prefixItems[position] ?? items),
      true,
    ))
  }
}
