// Builds `components.schemas` of the OpenAPI document from the `$defs` that libraries such as zod
// generate, and points each `$ref` at its component. Each JSON Schema comes with a `source`, whose
// `root` is the library's output that holds the `$defs` which the schema refers to.
import { isDeepStrictEqual } from 'node:util'
import { toJson } from '../formats/json.js'
import { freeName } from '../match/pattern.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { alternativesByType } from './alternatives.js'
import { definitionAt, refTargetOf, toOpenApiSchema } from './keywords.js'
import type { SchemaSource, SourcedSchema } from './sources.js'

const PREFIX = '#/components/schemas/'
/** Matches the names that libraries generate for unnamed recursive schemas, such as `__schema0`. */
const GENERATED_NAME = /^(?:__schema|intersection|union|type|alias)?\d*(?:WithoutFiles)?$/

/** A named or recursive JSON Schema: an entry of `source.root.$defs`, or `source.root` itself. */
interface Definition extends SourcedSchema {
  readonly preferredName: string | undefined
  /**
   * The JSON text of `preferredName` and the schema, with the targets of its `$ref`s removed. Two
   * definitions can be equivalent only if their fingerprints are equal.
   */
  readonly fingerprint: string
  /** The `$defs` keys that the schema's `$ref`s point to, in order. */
  readonly refKeys: readonly string[]
  /** Cached results of comparing this definition with others: `true` means equivalent. */
  readonly comparisons: Map<Definition, boolean>
  name?: string
}

/** The named and recursive schemas of one OpenAPI document. Equivalent ones share a component. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = Object.create(null)
  readonly #reserved: ReadonlySet<string>
  readonly #definitions = new Map<SchemaSource, Map<string, Definition>>()
  /** The definitions that have been given a component name, by fingerprint. */
  readonly #named = new Map<string, Definition[]>()
  /**
   * Definitions that have a component name, but haven't been written to `schemas` yet. They are
   * queued because recursion could overflow the stack on a long chain of `$ref`s.
   */
  readonly #unwritten: Definition[] = []

  /** `reserved` lists the names of the components that the user supplied. */
  constructor(reserved: readonly string[]) {
    this.#reserved = new Set(reserved)
  }

  /**
   * Converts a schema for use in the OpenAPI document, and adds the components that it refers to.
   * If the schema is recursive and has no name, its component is named `nameHint`, such as
   * `PostBooksBody`. An unnamed recursive schema that is nested inside it gets
   * `PostBooksBodySchema` instead, because the client generator orval gives the shorter name to the
   * outer schema.
   */
  adopt(written: SourcedSchema, nameHint: string): JsonSchema {
    const whole = this.#rootDefinitionOf(written)
    const name = whole && this.#nameOf(whole, nameHint)
    const schema = this.#write(written, `${nameHint}Schema`)
    this.flush(`${nameHint}Schema`)
    return name === undefined ? schema : { $ref: PREFIX + name, ...schema }
  }

  /**
   * Finds the definition that stands for the whole of `schema`: the target of its top-level `$ref`,
   * or else a definition that `schema` both refers to and is an exact copy of.
   */
  #rootDefinitionOf({ schema, source }: SourcedSchema): Definition | undefined {
    const [whole] = (schema.$ref && refTargetOf(schema.$ref, source.root)) || []
    if (whole !== undefined) return this.#definitionAt(whole, source)
    const { refKeys } = splitOffRefs({ schema, source })
    return refKeys
      .map((key) => this.#definitionAt(key, source))
      .find((one) => isDeepStrictEqual(one.schema, schema))
  }

  /** Writes the queued definitions to `schemas`, including any that are queued along the way. */
  flush(nameHint: string): void {
    for (const definition of this.#unwritten)
      this.schemas[definition.name!] = this.#write(definition, nameHint)
    this.#unwritten.length = 0
  }

  /**
   * Makes `name`, a key of the user's `components.schemas`, the component name of the definition
   * that `schema` points to. Does nothing and returns `false` if `schema` is more than a `$ref` to
   * a definition, or if that definition already has a component name.
   */
  claim(name: string, { schema, source }: SourcedSchema): boolean {
    const [key, rest] =
      (Object.keys(schema).length === 1 && refTargetOf(schema.$ref, source.root)) || []
    const definition = rest === '' ? this.#definitionAt(key!, source) : undefined
    if (!definition || definition.name !== undefined) return false
    this.#add(definition, name)
    return true
  }

  #write({ schema, source }: SourcedSchema, nameHint: string): JsonSchema {
    return toOpenApiSchema(schema, source.side, (reference) => {
      const [key, rest] = refTargetOf(reference, source.root) ?? []
      if (key === undefined) return reference
      return PREFIX + this.#nameOf(this.#definitionAt(key, source), nameHint) + rest
    })
  }

  #nameOf(definition: Definition, nameHint: string): string {
    const { fingerprint, preferredName = nameHint, source } = definition
    definition.name ??= this.#named
      .get(fingerprint)
      ?.find((one) => this.#areEquivalent(definition, one))?.name
    if (definition.name !== undefined) return definition.name
    const isTaken = (name: string): boolean => name in this.schemas || this.#reserved.has(name)
    const suffix = source.side === 'input' ? 'Input' : 'Output'
    return this.#add(
      definition,
      isTaken(preferredName) ? freeName(preferredName + suffix, isTaken) : preferredName,
    )
  }

  #add(definition: Definition, name: string): string {
    this.schemas[name] = {}
    this.#named.set(definition.fingerprint, [
      ...(this.#named.get(definition.fingerprint) ?? []),
      definition,
    ])
    this.#unwritten.push(definition)
    return (definition.name = name)
  }

  #definitionAt(key: string, source: SchemaSource): Definition {
    if (!this.#definitions.has(source)) this.#definitions.set(source, new Map())
    const known = this.#definitions.get(source)!
    if (known.has(key)) return known.get(key)!

    const given = definitionAt(key, source.root)
    // openapi-typescript can't generate a type for the recursive "any JSON" schema, so replace it
    // with an empty schema, which allows the same values.
    const schema = isAnyJson(given, source) ? { description: given.description } : given
    const preferredName = GENERATED_NAME.test(key) ? undefined : key.replace(/[^\w.-]/g, '_')
    const { withoutRefs, refKeys } = splitOffRefs({ schema, source })
    const fingerprint = toJson([preferredName, withoutRefs])
    known.set(key, { schema, source, preferredName, fingerprint, refKeys, comparisons: new Map() })
    return known.get(key)!
  }

  /**
   * Whether two definitions are equal, along with all the definitions that they refer to. A pair is
   * assumed equal while it is being compared, so that cycles end. Results are cached.
   */
  #areEquivalent(first: Definition, second: Definition): boolean {
    type Comparison = { one: Definition; other: Definition; from?: Comparison }
    const pairs: Comparison[] = [{ one: first, other: second }]
    const assumed: Comparison[] = []
    for (const pair of pairs) {
      const { one, other } = pair
      const known = one === other || one.comparisons.get(other)
      if (known) continue
      if (known === false || one.fingerprint !== other.fingerprint) {
        for (const each of assumed) each.one.comparisons.delete(each.other)
        for (let at = pair.from; at; at = at.from) at.one.comparisons.set(at.other, false)
        return false
      }
      one.comparisons.set(other, true)
      assumed.push(pair)
      for (const [i, key] of one.refKeys.entries()) {
        pairs.push({
          one: this.#definitionAt(key, one.source),
          other: this.#definitionAt(other.refKeys[i]!, other.source),
          from: pair,
        })
      }
    }
    return true
  }
}

/** Separates a schema from the targets of its `$ref`s, which are returned as `$defs` keys. */
function splitOffRefs({ schema, source }: SourcedSchema): {
  withoutRefs: JsonSchema
  refKeys: string[]
} {
  const refKeys: string[] = []
  const withoutRefs = toOpenApiSchema(schema, source.side, (reference) => {
    const [part, rest = reference] = refTargetOf(reference, source.root) ?? []
    if (part !== undefined) refKeys.push(part)
    return rest
  })
  return { withoutRefs, refKeys }
}

/**
 * Whether a schema allows any JSON, as `z.json()` does: a scalar, or an array or record of itself.
 */
function isAnyJson(schema: JsonSchema, source: SchemaSource): boolean {
  const alternatives = schema.anyOf ? alternativesByType(schema, source) : []
  const types = alternatives.map(({ type }) => type).sort()
  return (
    String(types) === 'array,boolean,null,number,object,string' &&
    alternatives.every(({ type, items, additionalProperties: part = items, properties }) =>
      type === 'array' || type === 'object'
        ? part?.$ref &&
          !properties &&
          isDeepStrictEqual(alternativesByType(part, source), alternatives)
        : true,
    )
  )
}
