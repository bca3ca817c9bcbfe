// Has each library write all its schemas at once. One by one, each of n models that refer to one
// another would bring the other n with it.
import { descriptionOf, type Description } from '../schema/description.js'
import type { JsonSchema, Side } from '../schema/json-schema.js'
import type { Schema } from '../schema/standard.js'
import { join } from './join.js'

/** What one run of a library has written. References are resolved in its `root`. */
export interface Source extends Description {
  readonly side: Side
}

/** One schema, as a part of its source. */
export interface Written {
  readonly schema: JsonSchema
  readonly source: Source
}

/** The JSON Schemas of one side of a document. */
export class Sources {
  readonly #side: Side
  readonly #written = new Map<Schema, Written | undefined>()
  readonly #anything: Written

  /** `schemas` are all that will be asked for. */
  constructor(side: Side, schemas: readonly Schema[]) {
    this.#side = side
    this.#anything = { schema: {}, source: sourceOf({}, side) }
    const batches = new Map<unknown, Schema[]>()
    for (const schema of schemas) {
      const { '~standard': standard, $: scope, _zod: zod } = schema as JsonSchema
      // Two of arktype's scopes may use one name, and two copies of zod may work differently.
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

  /** Whether its library has thrown on this schema. */
  hasFailed(schema: Schema): boolean {
    return this.#written.get(schema) === undefined
  }

  /** A schema that gives no JSON Schema is anything. */
  of(schema: Schema | true | undefined): Written {
    return this.#written.get(schema as Schema) ?? this.#anything
  }

  #writeTogether(schemas: Schema[]): void {
    const side = this.#side
    const joined = join(schemas)
    const description = joined && descriptionOf(joined, { side })
    const parts: JsonSchema[] | undefined = description?.root.anyOf ?? description?.root.prefixItems
    if (parts) {
      const source = { ...description!, root: { $defs: { ...description!.root.$defs } }, side }
      for (const [i, one] of schemas.entries())
        this.#written.set(one, { schema: parts[i]!, source })
    } else if (schemas.length > 1) {
      // One of them can't be written, or two have one id.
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

  /** valibot's wrapper hides the schema, so none can be joined. Each run learns the names of those before. */
  #writeInTurn(schemas: Schema[]): void {
    const source = sourceOf({}, this.#side)
    let names = new Map<unknown, string>()
    for (const one of schemas) {
      let latest = names
      const adjust = ({ overrideSchema, ...options }: JsonSchema): object => ({
        ...options,
        // A definition is written before the schema is, which gives the hook its chance in time.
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

/** A named schema of our own. */
export function ownSchema(name: string, schema: JsonSchema): Written {
  return { schema: { $ref: `#/$defs/${name}` }, source: sourceOf({ [name]: schema }, 'output') }
}

function sourceOf($defs: JsonSchema, side: Side): Source {
  return { root: { $defs }, preprocessors: [], hasNonJson: false, side }
}
