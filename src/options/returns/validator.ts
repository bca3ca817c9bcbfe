import { setImmediate as nextTurn } from 'node:timers/promises'
import { itemsOf } from '../../formats/format.js'
import { unwrapCollection } from '../../formats/plain.js'
import type { Res } from '../../http/message.js'
import { CONTENTLESS } from '../../http/syntax.js'
import type { StreamHolder } from '../../respond/context.js'
import type { SourceItem, Source } from '../../respond/stream/source.js'
import { acceptsOnlyArrays } from '../../schema/accepts.js'
import { keysOf, type Issue, type Result, type Schema } from '../../schema/standard.js'
import { validatorOf, type Validate } from '../../schema/zod.js'
import { HttpError } from '../../values/error.js'
import { dataOf, isEvent, ServerSentEvent } from '../../values/event.js'
import { isHtml } from '../../values/html.js'
import { isBytes } from '../../values/kind.js'
import { then, type Awaitable } from '../../values/then.js'
import { applyToJson, applyToJsonAt } from './to-json.js'

const ISSUES_IN_MESSAGE = 3

/**
 * Validates response data against a route's `returns` schema. The schema isn't inspected until a
 * response needs it, so that any schemas that it refers to through `z.lazy` are defined by then.
 */
export class ResponseValidator {
  readonly #schema: Schema
  readonly #status: number | undefined
  readonly #owner: string
  #validate: Validate | undefined
  #isArraySchema: boolean | undefined

  constructor(schema: Schema, status: number | undefined, owner: string) {
    this.#schema = schema
    this.#status = status
    this.#owner = owner
  }

  /** Whether the schema applies to this value, given the response's current status. */
  covers(res: Res, value: unknown): boolean {
    return this.#coversStatus(res) && isData(value)
  }

  /** Validates a value and returns the schema's output. Throws or rejects with a 500 if invalid. */
  validate(value: unknown): Awaitable<unknown> {
    if (isEvent(value)) {
      return then(
        this.#validateItem(value),
        ([only = new ServerSentEvent(undefined, value)]) => only,
      )
    }
    const plain = unwrapCollection(value)
    if (Array.isArray(plain) && plain.some(isEvent)) {
      const items = plain.map(async (item) => this.#validateItem(item))
      return Promise.all(items).then((outputs) => outputs.flat())
    }
    // A `Map` or `Set` is first validated as a plain object or array. If the schema rejects that
    // type, the original is validated instead, since the schema may expect a real `Map` or `Set`.
    return plain === value ? this.#outputOf(value) : this.#outputOfEither(plain, value)
  }

  /** Wraps a stream so that each item is validated, and replaced by the schema's output. */
  validateEach(source: Source, res: Res, within: StreamHolder | undefined): Source {
    if (source.holds === 'bytes') return source
    let ready: unknown[] = []
    // A generator may set the status before its first item, so `isCovered` is recomputed after each
    // item until the headers are sent. For server-sent events, the headers are sent before the
    // first item, so the generator can't change the status that way.
    let isCovered = this.#coversStatus(res)

    const next = async (): Promise<SourceItem> => {
      while (ready.length === 0) {
        const item = await source.next()
        if (!res.headersSent) isCovered = this.#coversStatus(res)
        const isChunk = source.holds === 'chunks' && typeof item.value === 'string'
        if (item.done || !isCovered || isChunk) return item
        ready = await this.#validateItem(item.value, within)
        // An array schema's transform may filter items out. Wait for the next turn of the event
        // loop, so that an endless run of dropped items can't block it.
        if (ready.length === 0) await nextTurn()
      }
      return { value: ready.shift() }
    }
    return { ...source, next }
  }

  #coversStatus({ statusCode }: Res): boolean {
    return (statusCode < 300 || statusCode === this.#status) && !CONTENTLESS.includes(statusCode)
  }

  /**
   * Validates one item of a stream or of an array of events, and returns the items to send. An
   * array schema with a transform may turn one item into none or several.
   */
  #validateItem(item: unknown, within?: StreamHolder): Awaitable<unknown[]> {
    const data = dataOf(item)
    // An item that isn't data, such as bytes or HTML, is sent without validation. A `null` item is
    // still validated, although `isData(null)` is false.
    if (item !== null && !isData(data)) return [item]
    const outputs = within ? this.#outputsInHolder(data, within) : this.#outputsOfItem(data)
    if (!isEvent(item)) return outputs
    return then(outputs, (all) => all.map((output) => new ServerSentEvent(output, item)))
  }

  /**
   * With the `csv.rows` option, the rows are streamed from one property (`key`) of the returned
   * object (`holder`). The schema describes that whole object, so each row is validated as
   * `{ ...holder, [key]: [row] }`.
   */
  #outputsInHolder(data: unknown, { holder, key }: StreamHolder): Awaitable<unknown[]> {
    return then(this.#outputOf({ ...(holder as object), [key]: [data] }), (output) => {
      const rows: unknown = Object(output)[key]
      if (Array.isArray(rows)) return rows
      throw this.#errorFor([
        { path: [key], message: 'csv.rows names this, but the schema gives no such list' },
      ])
    })
  }

  #outputsOfItem(data: unknown): Awaitable<unknown[]> {
    this.#isArraySchema ??= acceptsOnlyArrays(this.#schema)
    if (this.#isArraySchema) return then(this.#outputOf([data]), itemsOf)
    return then(this.#resultOf(data), (alone) => {
      if (!failsAtRoot(alone)) return [this.#outputOrThrow(alone)]
      // The schema may describe the whole array rather than one item, which `acceptsOnlyArrays`
      // can't detect for every schema library. So try again with the item wrapped in an array.
      return then(this.#resultOf([data]), (inArray) => {
        const isArraySchema =
          inArray.issues?.every((issue) => keysOf(issue)[0] === '0') ?? Array.isArray(inArray.value)
        return itemsOf(this.#outputOrThrow(isArraySchema ? inArray : alone))
      })
    })
  }

  #outputOf(value: unknown): Awaitable<unknown> {
    return then(this.#resultOf(value), (result) => this.#outputOrThrow(result))
  }

  #outputOfEither(first: unknown, second: unknown): Awaitable<unknown> {
    return then(this.#resultOf(first), (result) =>
      failsAtRoot(result) ? this.#outputOf(second) : this.#outputOrThrow(result),
    )
  }

  #outputOrThrow({ value, issues }: Result): unknown {
    if (issues) throw this.#errorFor(issues)
    return value
  }

  #resultOf(value: unknown): Awaitable<Result> {
    const validate = (this.#validate ??= validatorOf(this.#schema, false))
    const input = applyToJson(value)
    return then(validate(input), (result) => {
      if (!result.issues) return result
      const asText = applyToJsonAt(input, result.issues.map(keysOf))
      return asText === input ? result : validate(asText)
    })
  }

  #errorFor(issues: readonly Issue[]): HttpError {
    // Include only zod's messages. Other schema libraries quote the invalid value, which may hold
    // secrets, and Express can show an error's message to the client.
    const hasSafeMessages = this.#schema['~standard'].vendor === 'zod'
    const named = [...issues].slice(0, ISSUES_IN_MESSAGE).map((issue) => {
      const field = keysOf(issue).join('.') || 'the value'
      return hasSafeMessages ? `${field}: ${issue.message}` : `${field}: refused`
    })
    if (issues.length > named.length) named.push(`and ${issues.length - named.length} more`)
    const message = `The answer of ${this.#owner} doesn't fit its returns. ${named.join('; ')}`
    return Object.defineProperty(new HttpError(500, message), 'issues', { value: issues })
  }
}

/**
 * Whether validation failed only at the root, as when an array schema is given an object, and not
 * at any property or item.
 */
function failsAtRoot({ issues }: Result): boolean {
  return issues?.every((issue) => keysOf(issue).length === 0) ?? false
}

export function isData(value: unknown): boolean {
  return value != null && !isHtml(value) && !isBytes(value)
}
