import { isDeepStrictEqual } from 'node:util'
import { toJson } from '../formats/json.js'
import { freeName } from '../match/pattern.js'
import type { JsonSchema } from '../schema/json-schema.js'
import { choicesOf } from './choices.js'
import { definitionAt, targetOf, translate } from './keywords.js'
import type { Source, Written } from './sources.js'

const PREFIX = '#/components/schemas/'
/** The names that libraries make up for a schema that holds itself. */
const MADE_UP = /^(?:__schema|intersection|union|type|alias)?\d*(?:WithoutFiles)?$/

/** A named or recursive schema of one source. */
interface Definition extends Written {
  readonly wanted: string | undefined
  /** Its wanted name and all that it says, but for where its references lead. */
  readonly text: string
  /** The keys that they lead to, in order. */
  readonly parts: readonly string[]
  /** Whether it says the same as those that it has been compared with. */
  readonly isLike: Map<Definition, boolean>
  name?: string
}

/** The named and recursive schemas of one document. Two that say the same are one. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = Object.create(null)
  readonly #reserved: ReadonlySet<string>
  readonly #definitions = new Map<Source, Map<string, Definition>>()
  /** Those that have a name, by their text. */
  readonly #named = new Map<string, Definition[]>()
  /** A queue, since a chain of models may be longer than the stack is deep. */
  readonly #unwritten: Definition[] = []

  /** `reserved` are the names of the user's own components. */
  constructor(reserved: readonly string[]) {
    this.#reserved = new Set(reserved)
  }

  /**
   * A schema for this document. If it holds itself and has no name, it gets `hint`. orval gives that
   * name to a schema that is written out, so a part of one gets another.
   */
  adopt(written: Written, hint: string): JsonSchema {
    const whole = this.#wholeOf(written)
    const name = whole && this.#nameOf(whole, hint)
    const schema = this.#write(written, `${hint}Schema`)
    this.flush(`${hint}Schema`)
    return name === undefined ? schema : { $ref: PREFIX + name, ...schema }
  }

  /** The definition that a schema refers to as a whole, or is a copy of. */
  #wholeOf({ schema, source }: Written): Definition | undefined {
    const [whole] = (schema.$ref && targetOf(schema.$ref, source.root)) || []
    if (whole !== undefined) return this.#definitionAt(whole, source)
    const { parts } = outlineOf({ schema, source })
    return parts
      .map((key) => this.#definitionAt(key, source))
      .find((one) => isDeepStrictEqual(one.schema, schema))
  }

  /** Writes the definitions that have been given names. */
  flush(hint: string): void {
    for (const definition of this.#unwritten)
      this.schemas[definition.name!] = this.#write(definition, hint)
    this.#unwritten.length = 0
  }

  /** Has a schema that the user lists among the components go by that name, if it is a named one. */
  claim(name: string, { schema, source }: Written): boolean {
    const [key, rest] =
      (Object.keys(schema).length === 1 && targetOf(schema.$ref, source.root)) || []
    const definition = rest === '' ? this.#definitionAt(key!, source) : undefined
    if (!definition || definition.name !== undefined) return false
    this.#add(definition, name)
    return true
  }

  #write({ schema, source }: Written, hint: string): JsonSchema {
    return translate(schema, source.side, (reference) => {
      const [key, rest] = targetOf(reference, source.root) ?? []
      if (key === undefined) return reference
      return PREFIX + this.#nameOf(this.#definitionAt(key, source), hint) + rest
    })
  }

  #nameOf(definition: Definition, hint: string): string {
    const { text, wanted = hint, source } = definition
    definition.name ??= this.#named.get(text)?.find((one) => this.#areAlike(definition, one))?.name
    if (definition.name !== undefined) return definition.name
    const isTaken = (name: string): boolean => name in this.schemas || this.#reserved.has(name)
    const suffix = source.side === 'input' ? 'Input' : 'Output'
    return this.#add(definition, isTaken(wanted) ? freeName(wanted + suffix, isTaken) : wanted)
  }

  #add(definition: Definition, name: string): string {
    this.schemas[name] = {}
    this.#named.set(definition.text, [...(this.#named.get(definition.text) ?? []), definition])
    this.#unwritten.push(definition)
    return (definition.name = name)
  }

  #definitionAt(key: string, source: Source): Definition {
    if (!this.#definitions.has(source)) this.#definitions.set(source, new Map())
    const known = this.#definitions.get(source)!
    if (known.has(key)) return known.get(key)!

    const given = definitionAt(key, source.root)
    // openapi-typescript can't write this type, which says nothing anyway.
    const schema = isAnyJson(given, source) ? { description: given.description } : given
    const wanted = MADE_UP.test(key) ? undefined : key.replace(/[^\w.-]/g, '_')
    const { blanked, parts } = outlineOf({ schema, source })
    const text = toJson([wanted, blanked])
    known.set(key, { schema, source, wanted, text, parts, isLike: new Map() })
    return known.get(key)!
  }

  /** Whether no difference can be reached from two definitions. Each answer on the way is kept. */
  #areAlike(first: Definition, second: Definition): boolean {
    type Pair = { one: Definition; other: Definition; from?: Pair }
    const pairs: Pair[] = [{ one: first, other: second }]
    const assumed: Pair[] = []
    for (const pair of pairs) {
      const { one, other } = pair
      const known = one === other || one.isLike.get(other)
      if (known) continue
      if (known === false || one.text !== other.text) {
        for (const each of assumed) each.one.isLike.delete(each.other)
        for (let at = pair.from; at; at = at.from) at.one.isLike.set(at.other, false)
        return false
      }
      one.isLike.set(other, true)
      assumed.push(pair)
      for (const [i, key] of one.parts.entries()) {
        pairs.push({
          one: this.#definitionAt(key, one.source),
          other: this.#definitionAt(other.parts[i]!, other.source),
          from: pair,
        })
      }
    }
    return true
  }
}

/** A schema without the targets of its references, and the keys of those. */
function outlineOf({ schema, source }: Written): { blanked: JsonSchema; parts: string[] } {
  const parts: string[] = []
  const blanked = translate(schema, source.side, (reference) => {
    const [part, rest = reference] = targetOf(reference, source.root) ?? []
    if (part !== undefined) parts.push(part)
    return rest
  })
  return { blanked, parts }
}

/** As `z.json()` is: any single value, or a list or a record of itself. */
function isAnyJson(schema: JsonSchema, source: Source): boolean {
  const choices = schema.anyOf ? choicesOf(schema, source) : []
  const types = choices.map(({ type }) => type).sort()
  return (
    String(types) === 'array,boolean,null,number,object,string' &&
    choices.every(({ type, items, additionalProperties: part = items, properties }) =>
      type === 'array' || type === 'object'
        ? part?.$ref && !properties && isDeepStrictEqual(choicesOf(part, source), choices)
        : true,
    )
  )
}
