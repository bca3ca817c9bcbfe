import { escapeKey, jsonSchemaOf, type JsonSchema } from '../schema/json-schema.js'
import type { Schema } from '../schema/standard.js'
import { unused } from './templates.js'

const PREFIX = '#/components/schemas/'
/** The names that libraries make up for a schema that holds itself. */
const MADE_UP = /^(?:__schema|intersection|union|type|alias)?\d*$/

const HOLDS_SCHEMAS =
  /^(?:additionalProperties|contains|contentSchema|else|if|items|not|propertyNames|then|unevaluated\w+|allOf|anyOf|oneOf|prefixItems)$/
const HOLDS_MAP = /^(?:properties|patternProperties|dependentSchemas)$/

/** The named and recursive schemas of one document. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = Object.create(null)
  readonly #reserved: readonly string[]
  /** The name of each schema, by its wanted name and all that it says. */
  readonly #names = new Map<string, string>()

  /** `reserved` are the names of the user's own components. */
  constructor(reserved: readonly string[]) {
    this.#reserved = reserved
  }

  /** A document in which this one's references resolve. */
  get root(): JsonSchema {
    return { components: { schemas: this.schemas } }
  }

  /** A schema as JSON Schema for this document. `hint` names a recursive one that has no name. */
  describe(schema: Schema | true | undefined, side: 'input' | 'output', hint: string): JsonSchema {
    const given = schema === true || schema === undefined ? undefined : jsonSchemaOf(schema, side)
    return given ? this.adopt(given, side, hint) : {}
  }

  adopt(given: JsonSchema, side: 'input' | 'output', hint: string): JsonSchema {
    const { $defs = {}, ...own } = given
    // `#` is the root, which gets the empty name.
    const definitionOf = (key: string): JsonSchema => (key === '' ? own : ($defs[key] ?? {}))
    const rewrite = (schema: JsonSchema, nameOf: (key: string) => string): JsonSchema =>
      rewritten(schema, side, (reference) => {
        const [, key = '', rest] = /^#(?:\/\$defs\/([^/]*))?(.*)$/s.exec(reference) ?? []
        return rest === undefined ? reference : PREFIX + nameOf(keyIn($defs, key)) + rest
      })

    /** Equal for two schemas that say the same, whatever they call their parts. */
    function fingerprintOf(key: string): string {
      const keys = [key]
      const number = (one: string): string =>
        String(keys.includes(one) ? keys.indexOf(one) : keys.push(one) - 1)
      let text = ''
      for (const one of keys) text += JSON.stringify(rewrite(definitionOf(one), number))
      return text
    }

    const hoist = (key: string): string => {
      const wanted = MADE_UP.test(key) ? undefined : key.replace(/[^\w.-]/g, '_')
      const identity = `${wanted} ${fingerprintOf(key)}`
      let name = this.#names.get(identity)
      if (name !== undefined) return name
      name = this.#freeName(wanted ?? hint, side)
      this.#names.set(identity, name)
      // Its name is taken before its parts, which may refer back to it, get theirs.
      this.schemas[name] = {}
      this.schemas[name] = rewrite(definitionOf(key), hoist)
      return name
    }

    let holdsItself = false
    const inline = rewrite(own, (key) => {
      holdsItself ||= key === ''
      return hoist(key)
    })
    return holdsItself ? { $ref: PREFIX + hoist('') } : inline
  }

  /** Adds a schema of our own, once. */
  named(name: string, schema: JsonSchema): JsonSchema {
    return this.adopt({ $ref: `#/$defs/${name}`, $defs: { [name]: schema } }, 'output', name)
  }

  #freeName(wanted: string, side: 'input' | 'output'): string {
    const isTaken = (name: string): boolean => name in this.schemas || this.#reserved.includes(name)
    return isTaken(wanted)
      ? unused(wanted + (side === 'input' ? 'Input' : 'Output'), isTaken)
      : wanted
  }
}

/** Libraries differ in whether they escape a name in a reference. */
function keyIn(definitions: JsonSchema, written: string): string {
  function isIt(key: string): boolean {
    const escaped = escapeKey(key)
    return [escaped, encodeURI(escaped), encodeURIComponent(escaped)].includes(written)
  }
  return Object.hasOwn(definitions, written)
    ? written
    : (Object.keys(definitions).find(isIt) ?? written)
}

/** Copies a schema with new references. Its data, such as a default, is left alone. */
function rewritten(
  schema: any,
  side: 'input' | 'output',
  refer: (reference: string) => string,
): any {
  if (Array.isArray(schema)) return schema.map((member) => rewritten(member, side, refer))
  if (typeof schema !== 'object' || schema === null) return schema
  const inner = (part: unknown): unknown => rewritten(part, side, refer)
  const entries = Object.entries(schema).flatMap(([keyword, value]: [string, any]) => {
    if (keyword === '$schema' || keyword === '$id' || keyword === 'id') return []
    // `openapi.returns` filters nothing, and a client should let a later version add members.
    if (side === 'output' && keyword === 'additionalProperties' && value === false) return []
    if (keyword === '$ref') return [[keyword, refer(value)]]
    if (HOLDS_SCHEMAS.test(keyword)) return [[keyword, inner(value)]]
    if (!HOLDS_MAP.test(keyword)) return [[keyword, value]]
    return [
      [
        keyword,
        Object.fromEntries(Object.entries(value).map(([name, part]) => [name, inner(part)])),
      ],
    ]
  })
  return Object.fromEntries(entries)
}
