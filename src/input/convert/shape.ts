// The tree of what a schema wants. Its parts are made when they are first asked for, and shared,
// so a schema that holds itself is a cycle, however deep requests go.
import type { Description } from '../../schema/description.js'
import { alternativesOf, isPossible, type JsonSchema } from '../../schema/json-schema.js'
import type { Schema } from '../../schema/standard.js'
import {
  alternativeOf,
  regExpOf,
  typeOf,
  typesOf,
  valuesOf,
  type Alternative,
  type Type,
} from './alternative.js'

interface Tree extends Description {
  /** The shape of each schema in the description, by its JSON. So the schema's size bounds it. */
  readonly shapes: Map<string, Shape>
  /** Combinations of a union's options, or of a record's patterns. Requests choose these, so they are limited. */
  readonly combinations: Map<string, unknown>
}

const MAX_COMBINATIONS = 256

/** The shape of a whole description, or of one part of it. */
export function shapeOf(
  description: Description,
  part: JsonSchema = description.root,
  isRequired: boolean = false,
): Shape {
  const tree = { ...description, shapes: new Map(), combinations: new Map() }
  return shapeIn(tree, [part], isRequired)
}

/** The shape of a value that may suit any of these schemas. For several, only the caller keeps it. */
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

/** A union of 16 objects has 65,535 combinations. The table is emptied when it is full. */
function combination<Value>({ combinations }: Tree, key: string, make: () => Value): Value {
  if (!combinations.has(key)) {
    if (combinations.size === MAX_COMBINATIONS) combinations.clear()
    combinations.set(key, make())
  }
  return combinations.get(key) as Value
}

/** Numbers the objects and arrays, for the keys of their combinations. */
let lastId = 0

/** What a schema wants in one place. */
export class Shape {
  /** The plain schemas that a value may suit one of. */
  readonly schemas: readonly JsonSchema[]
  readonly types: ReadonlySet<Type>
  readonly isRequired: boolean
  readonly hasDefault: boolean
  /** Whether it takes only some listed values, as a discriminator does. */
  readonly isFixed: boolean
  /** Whether it turns whatever it is given into its type, as `z.coerce` does. */
  readonly coerces: boolean
  /** The schemas here that run a function before their check. */
  readonly preprocessors: readonly Schema[]
  /** The objects that it may be. */
  readonly objects: readonly ObjectShape[]
  /** The lists and tuples that it may be. */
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
    this.isFixed = plain.every((one) => valuesOf(one) ?? one.type === 'null')
    this.coerces = plain.some((one) => one.coerces)
    this.preprocessors = [
      ...new Set(plain.flatMap((one) => tree.preprocessors[one.preprocess] ?? [])),
    ]
    this.objects = having('object').map((object) => new ObjectShape(tree, [object]))
    this.lists = having('array').map((list) => new ListShape(tree, [list]))
  }

  /** All of its `lists` as one. */
  get list(): ListShape | undefined {
    return this.lists.length > 0 ? this.merge(this.lists) : undefined
  }

  /** Whether names may go on inside it. */
  get nests(): boolean {
    return this.objects.length > 0 || this.lists.length > 0
  }

  /** Whether a value has one of its types, and is listed or matched where it must be. */
  takes(value: unknown): boolean {
    const type = typeOf(value)
    return this.#alternatives.some((one) => one.types.includes(type) && one.takes(value))
  }

  /** As `takes`, but a schema of no known type gets the benefit of the doubt. */
  admits(value: unknown): boolean {
    return this.types.has('any') || this.takes(value)
  }

  /** Whether a list of values has this text, or a pattern that takes it stands beside other types. */
  singlesOut(text: string): boolean {
    const isMixed = this.#alternatives.filter(({ types }) => types[0] !== 'null').length > 1
    return this.#alternatives.some(
      ({ schema, takes }) => (valuesOf(schema) ?? (isMixed && schema.pattern)) && takes(text),
    )
  }

  /** Some of its objects, or of its lists, as one whose members take what any of theirs does. */
  merge<Member extends ObjectShape | ListShape>(members: readonly Member[]): Member {
    if (members.length === 1) return members[0]!
    return combination(this.#tree, members.map(({ id }) => id).join(), () =>
      members[0]!.alike(members.flatMap(({ schemas }) => schemas)),
    ) as Member
  }
}

/** An object or a record. */
export class ObjectShape {
  readonly id = ++lastId
  readonly schemas: readonly JsonSchema[]
  readonly names: ReadonlySet<string>
  readonly longestName: number
  /** Whether it says what other keys may hold, as a record does. */
  readonly isOpen: boolean
  /** Whether a field has a name such as `constructor`, which an ordinary object seems to have. */
  readonly shadows: boolean
  readonly #tree: Tree
  readonly #patterns: readonly [pattern: RegExp | undefined, schema: unknown][]
  readonly #others: readonly JsonSchema[]
  #fields: Map<string, Shape> | undefined
  /** For a key that matches no pattern. */
  #otherShape: Shape | undefined

  constructor(tree: Tree, schemas: readonly JsonSchema[]) {
    // A record of listed keys has them only in `required`.
    const names = schemas.flatMap(({ properties = {}, required = [] }) => [
      ...Object.keys(properties),
      ...required,
    ])
    this.#tree = tree
    this.schemas = schemas
    this.names = new Set(names)
    this.longestName = Math.max(0, ...names.map((name) => name.length))
    this.shadows = names.some((name) => name in Object.prototype)
    this.#patterns = schemas
      .flatMap(({ patternProperties = {} }) => Object.entries(patternProperties))
      .map(([pattern, schema]) => [regExpOf(pattern), schema])
    this.#others = schemas.flatMap(({ additionalProperties }) => additionalProperties || [])
    this.isOpen = this.#others.length + this.#patterns.length > 0
  }

  alike(schemas: readonly JsonSchema[]): ObjectShape {
    return new ObjectShape(this.#tree, schemas)
  }

  /** The fields that it names. */
  get fields(): ReadonlyMap<string, Shape> {
    return (this.#fields ??= new Map([...this.names].map((name) => [name, this.#field(name)])))
  }

  /** The shape at a key that it names, or has as a record. */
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
    // A record has no optional values, so a blank string is one.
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

/** A list or a tuple. */
export class ListShape {
  readonly id = ++lastId
  readonly schemas: readonly JsonSchema[]
  /** How many of its first items have a place of their own. A plain list has none. */
  readonly places: number
  readonly fewest: number
  readonly most: number
  readonly #tree: Tree
  readonly #items: Shape[] = []

  constructor(tree: Tree, schemas: readonly JsonSchema[]) {
    this.#tree = tree
    this.schemas = schemas
    this.places = Math.max(...schemas.map(({ prefixItems = [] }) => prefixItems.length))
    this.fewest = Math.min(...schemas.map(({ minItems = 0 }) => minItems))
    this.most = Math.max(...schemas.map(({ maxItems = Infinity }) => maxItems))
  }

  alike(schemas: readonly JsonSchema[]): ListShape {
    return new ListShape(this.#tree, schemas)
  }

  at(index: number): Shape {
    const place = Math.min(index, this.places)
    return (this.#items[place] ??= shapeIn(
      this.#tree,
      this.schemas.map(({ prefixItems = [], items = {} }) => prefixItems[place] ?? items),
      true,
    ))
  }
}
