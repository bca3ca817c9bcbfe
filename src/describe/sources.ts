// Converts all the Standard Schemas (zod, valibot, …) for an OpenAPI document to JSON Schema, in as
// few library calls as possible. Converting them one by one takes quadratic time when they refer to
// each other, because each result includes a copy of every schema that it can reach.
import { descriptionOf, type Description } from '../schema/description.js'
import type { JsonSchema, Side } from '../schema/json-schema.js'
import type { Schema } from '../schema/standard.js'
import { joinSchemas } from './join.js'

/**
 * The result of converting one batch of Standard Schemas. The `$ref`s in the JSON Schemas of that
 * batch are resolved against `root`, which holds their shared `$defs`.
 */
export interface SchemaSource extends Description {
  readonly side: Side
}

/** A JSON Schema, with the source that resolves its `$ref`s. */
export interface SourcedSchema {
  readonly schema: JsonSchema
  readonly source: SchemaSource
}

/**
 * The JSON Schemas for either the values that the server receives (side `'input'`), or those that
 * it sends (side `'output'`).
 */
export class Sources {
  readonly #side: Side
  readonly #written = new Map<Schema, SourcedSchema | undefined>()
  readonly #anything: SourcedSchema

  /** `schemas` must include every Standard Schema that will later be passed to the `of` method. */
  constructor(side: Side, schemas: readonly Schema[]) {
    this.#side = side
    this.#anything = { schema: {}, source: sourceOf({}, side) }
    const batches = new Map<unknown, Schema[]>()
    for (const schema of schemas) {
      const { '~standard': standard, $: scope, _zod: zod } = schema as JsonSchema
      // Convert schemas together only if they come from the same arktype `scope()`, since two
      // scopes may define the same name, or from the same installed copy of zod, since the
      // internals of two copies may differ.
      const key = scope ?? zod?.version ?? standard.vendor
      if (!standard.jsonSchema) this.#written.set(schema, this.#anything)
      else if (batches.has(key)) batches.get(key)!.push(schema)
      else batches.set(key, [schema])
    }
    for (const batch of batches.values()) {
      if (batch[0]!['~standard'].vendor === 'valibot') this.#writeInTurn(batch)
      else this.#writeTogether(batch)
    }
  }

  /** Whether the schema's library threw while converting it. */
  hasFailed(schema: Schema): boolean {
    return this.#written.get(schema) === undefined
  }

  /**
   * Returns the JSON Schema for a Standard Schema. Returns `{}`, which allows any value, if the
   * argument isn't a Standard Schema or couldn't be converted.
   */
  of(schema: Schema | true | undefined): SourcedSchema {
    return this.#written.get(schema as Schema) ?? this.#anything
  }

  #writeTogether(schemas: Schema[]): void {
    const side = this.#side
    const joined = joinSchemas(schemas)
    const description = joined && descriptionOf(joined, { side })
    const parts: JsonSchema[] | undefined = description?.root.anyOf ?? description?.root.prefixItems
    if (parts) {
      const source = { ...description!, root: { $defs: { ...description!.root.$defs } }, side }
      for (const [i, one] of schemas.entries())
        this.#written.set(one, { schema: parts[i]!, source })
    } else if (schemas.length > 1) {
      // The batch couldn't be converted, perhaps because one schema fails or two share an id. Retry
      // each half.
      const half = schemas.length >> 1
      this.#writeTogether(schemas.slice(0, half))
      this.#writeTogether(schemas.slice(half))
    } else {
      const alone = descriptionOf(schemas[0]!, { side })
      const { $defs, $schema: _, ...schema } = alone?.root ?? {}
      const root = { ...schema, $defs: { ...$defs } }
      this.#written.set(schemas[0]!, alone && { schema, source: { ...alone, root, side } })
    }
  }

  /**
   * Converts valibot schemas one at a time: `toStandardJsonSchema` hides the original schema, so
   * they can't be joined. Each conversion is given the definition names from earlier ones, so that
   * it refers to those definitions instead of converting them again.
   */
  #writeInTurn(schemas: Schema[]): void {
    const source = sourceOf({}, this.#side)
    let names = new Map<unknown, string>()
    for (const one of schemas) {
      let latest = names
      const adjust = ({ overrideSchema, ...options }: JsonSchema): object => ({
        ...options,
        // valibot converts `definitions` before the main schema. So this dummy definition makes it
        // call `overrideSchema` first, which lets that hook add the known names to valibot's
        // `referenceMap` before the main schema is converted.
        definitions: names.size > 0 ? FIRST_DEFINITION : undefined,
        overrideSchema(context: JsonSchema) {
          if (latest === names) {
            latest = context.referenceMap
            for (const [known, name] of names) latest.set(known, name)
          }
          return overrideSchema(context)
        },
      })
      const description = descriptionOf(one, { side: this.#side, adjust })
      if (!description) continue
      const { $defs, $schema: _, ...schema } = description.root
      Object.assign(source.root.$defs, $defs)
      this.#written.set(one, { schema, source })
      names = latest
    }
  }
}

const FIRST_DEFINITION = { '~first': { kind: 'schema', type: 'any' } }

/**
 * Wraps a hand-written JSON Schema, such as `Problem`, so that it is listed under `name` in the
 * OpenAPI document's `components.schemas`.
 */
export function builtInSchema(name: string, schema: JsonSchema): SourcedSchema {
  return { schema: { $ref: `#/$defs/${name}` }, source: sourceOf({ [name]: schema }, 'output') }
}

function sourceOf($defs: JsonSchema, side: Side): SchemaSource {
  return { root: { $defs }, preprocessors: [], hasNonJson: false, side }
}
