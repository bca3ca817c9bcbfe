import { setImmediate as nextTurn } from 'node:timers/promises'
import { itemsOf } from '../../formats/format.js'
import { unwrapCollection } from '../../formats/plain.js'
import type { Res } from '../../http/message.js'
import { CONTENTLESS } from '../../http/syntax.js'
import type { StreamHolder } from '../../respond/context.js'
import type { Item, Source } from '../../respond/stream/source.js'
import { keysOf, type Issue, type Result, type Schema } from '../../schema/standard.js'
import { takesOnlyLists } from '../../schema/takes.js'
import { validatorOf, type Validate } from '../../schema/zod.js'
import { HttpError } from '../../values/error.js'
import { dataOf, isEvent, ServerSentEvent } from '../../values/event.js'
import { isHtml } from '../../values/html.js'
import { isBytes } from '../../values/kind.js'
import { then, type Awaitable } from '../../values/then.js'
import { applyToJson, applyToJsonAt } from './to-json.js'

const ISSUES_IN_MESSAGE = 3

/** A route's `returns`. It looks into its schema at first use, when that is whole. */
export class ResponseValidator {
  readonly #schema: Schema
  readonly #status: number | undefined
  readonly #owner: string
  #validate: Validate | undefined
  #isList: boolean | undefined

  constructor(schema: Schema, status: number | undefined, owner: string) {
    this.#schema = schema
    this.#status = status
    this.#owner = owner
  }

  /** Whether a value that is about to go out on this response must pass the schema. */
  covers(res: Res, value: unknown): boolean {
    return this.#coversStatus(res) && isData(value)
  }

  /** What to send in place of a value. */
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
    // The schema may ask for the `Map` or `Set` itself.
    return plain === value ? this.#outputOf(value) : this.#outputOfEither(plain, value)
  }

  /** A source of what to send in place of each item. */
  validateEach(source: Source, res: Res, place: StreamHolder | undefined): Source {
    if (source.holds === 'bytes') return source
    let ready: unknown[] = []
    // A generator may set the status before its first item. An event stream's head is out by then.
    let isCovered = this.#coversStatus(res)

    const next = async (): Promise<Item> => {
      while (ready.length === 0) {
        const item = await source.next()
        if (!res.headersSent) isCovered = this.#coversStatus(res)
        const isChunk = source.holds === 'chunks' && typeof item.value === 'string'
        if (item.done || !isCovered || isChunk) return item
        ready = await this.#validateItem(item.value, place)
        // A list's schema may leave items out, and an endless run of those would hold the event loop.
        if (ready.length === 0) await nextTurn()
      }
      return { value: ready.shift() }
    }
    return { ...source, next }
  }

  #coversStatus({ statusCode }: Res): boolean {
    return (statusCode < 300 || statusCode === this.#status) && !CONTENTLESS.includes(statusCode)
  }

  /** The items to send in place of one. A list's schema may give more or fewer. */
  #validateItem(item: unknown, place?: StreamHolder): Awaitable<unknown[]> {
    const data = dataOf(item)
    // In a list, `null` is an item like any other.
    if (item !== null && !isData(data)) return [item]
    const outputs = place ? this.#outputsInPlace(data, place) : this.#outputsOfItem(data)
    if (!isEvent(item)) return outputs
    return then(outputs, (all) => all.map((output) => new ServerSentEvent(output, item)))
  }

  #outputsInPlace(data: unknown, { holder, key }: StreamHolder): Awaitable<unknown[]> {
    return then(this.#outputOf({ ...(holder as object), [key]: [data] }), (output) => {
      const rows: unknown = Object(output)[key]
      if (Array.isArray(rows)) return rows
      throw this.#errorFor([
        { path: [key], message: 'csv.rows names this, but the schema gives no such list' },
      ])
    })
  }

  #outputsOfItem(data: unknown): Awaitable<unknown[]> {
    this.#isList ??= takesOnlyLists(this.#schema)
    if (this.#isList) return then(this.#outputOf([data]), itemsOf)
    return then(this.#resultOf(data), (alone) => {
      if (!isOfAnotherSort(alone)) return [this.#outputIn(alone)]
      // Some libraries don't show that a schema is a list's.
      return then(this.#resultOf([data]), (listed) => {
        const isList =
          listed.issues?.every((issue) => keysOf(issue)[0] === '0') ?? Array.isArray(listed.value)
        return itemsOf(this.#outputIn(isList ? listed : alone))
      })
    })
  }

  #outputOf(value: unknown): Awaitable<unknown> {
    return then(this.#resultOf(value), (result) => this.#outputIn(result))
  }

  #outputOfEither(first: unknown, second: unknown): Awaitable<unknown> {
    return then(this.#resultOf(first), (result) =>
      isOfAnotherSort(result) ? this.#outputOf(second) : this.#outputIn(result),
    )
  }

  #outputIn({ value, issues }: Result): unknown {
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
    // Other libraries quote the value, secrets and all, and Express shows a message to the client.
    const hasSafeWords = this.#schema['~standard'].vendor === 'zod'
    const named = [...issues].slice(0, ISSUES_IN_MESSAGE).map((issue) => {
      const field = keysOf(issue).join('.') || 'the value'
      return hasSafeWords ? `${field}: ${issue.message}` : `${field}: refused`
    })
    if (issues.length > named.length) named.push(`and ${issues.length - named.length} more`)
    const message = `The answer of ${this.#owner} doesn't fit its returns. ${named.join('; ')}`
    return Object.defineProperty(new HttpError(500, message), 'issues', { value: issues })
  }
}

/** Whether the schema has refused a value as a whole, and looked at no member. */
function isOfAnotherSort({ issues }: Result): boolean {
  return issues?.every((issue) => keysOf(issue).length === 0) ?? false
}

export function isData(value: unknown): boolean {
  return value != null && !isHtml(value) && !isBytes(value)
}
