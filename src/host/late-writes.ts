// Ignores writes to `res` from a function that the router has moved on from, such as a handler that
// returned nothing and then calls `res.end()` from a timer, after another route has responded.
import type { Req, Res } from '../http/message.js'
import { OneTimeWarning } from '../messages/warning.js'
import { abortResponse } from './connection.js'
import { restoreHead, type HeadSnapshot } from './snapshot.js'
import { isPiped, isReal, tap, watchOf, type CallFilter } from './watch.js'

/** Describes a function that may write late, for the warning: "the {role} of {owner}". */
export interface LateWriter {
  readonly role: string
  /** The route or `use` call that the function was registered with, such as `GET /users/:id`. */
  readonly owner: string
}

const HEAD_METHODS = ['setHeader', 'setHeaders', 'appendHeader', 'removeHeader', 'writeHead']
const METHODS = [...HEAD_METHODS, 'write', 'end']

const lateWriteWarning = new OneTimeWarning()

/**
 * From now on, drops any write to `res` that comes after the request has had its response, and logs
 * a warning. Node would throw for such a write, in a callback where nothing can catch it.
 *
 * Each `writer` is a function that might write late, and `wasGivenRes` says whether it received
 * `res` as an argument. The warning names the writers that did, or else the first writer.
 */
export function dropLateWrites(res: Res, writer: LateWriter, wasGivenRes: boolean): void {
  if (!isReal(res)) return
  const watch = watchOf(res)
  if (watch.filter === undefined) {
    watch.filter = new LateWrites(res, writer)
    for (const name of METHODS) tap(res, name)
    // Middleware that wraps `res` may still call Node's `write` after the response has ended. That
    // emits `error`, which would crash the process if it had no listener.
    res.on('error', ignore)
    res.on('pipe', (source) => {
      watch.isStreaming = () => source.readableEnded === false && !source.destroyed && isPiped(res)
    })
  }
  if (wasGivenRes) (watch.filter as LateWrites).writers.push(writer)
}

class LateWrites implements CallFilter {
  readonly writers: LateWriter[] = []
  readonly #res: Res
  readonly #first: LateWriter
  /**
   * Whether the current synchronous code has tried to start a second response, by calling
   * `writeHead` or setting `Content-Type` or `Content-Length` after the headers were sent.
   */
  #isSecondResponse = false

  constructor(res: Res, first: LateWriter) {
    this.#res = res
    this.#first = first
  }

  drops(name: string, args: unknown[], ending: HeadSnapshot | undefined): boolean {
    const isLate = HEAD_METHODS.includes(name)
      ? this.#dropsHead(name, args[0])
      : (name === 'write' || name === 'end') && this.#dropsBody(name, args[0], ending)
    if (!isLate) return false
    const callback = args.at(-1)
    if (typeof callback === 'function') process.nextTick(callback)
    // Don't warn of a second `end()` with no data, which is harmless and common.
    if (isContent(args[0])) this.#report()
    return true
  }

  #dropsHead(name: string, header: unknown): boolean {
    if (!this.#res.headersSent) return false
    if (name === 'writeHead' || /^content-(?:length|type)$/i.test(String(header))) {
      this.#isSecondResponse = true
      queueMicrotask(() => (this.#isSecondResponse = false))
    }
    return true
  }

  #dropsBody(name: string, chunk: unknown, ending: HeadSnapshot | undefined): boolean {
    const res = this.#res
    if (res.writableEnded) return true
    if (ending) {
      if (res.headersSent) return true
      // Middleware that delayed `res.end` may have failed since then, and changed the status to a
      // 5xx. That error response is the only one that the client will get, so let this write
      // through.
      if (res.statusCode >= 500 && res.statusCode !== ending.status) return false
      restoreHead(res, ending)
      return true
    }
    // The first response is still being written. A write counts as late only if it follows an
    // attempt to start a second response, or is an `end(data)` while a stream is writing the body.
    const isStreaming = watchOf(res).isStreaming?.() ?? false
    if (!this.#isSecondResponse) return isStreaming && name === 'end' && isContent(chunk)
    // This may be an error handler that responds without checking `headersSent`. Its `end` is being
    // dropped and no other code may end the response, so abort it rather than leave it hanging.
    if (name === 'end' && res.statusCode >= 400 && !isStreaming) abortResponse(res.req as Req, res)
    return true
  }

  #report(): void {
    const writers = this.writers.length > 0 ? this.writers : [this.#first]
    const names = new Set(writers.map(({ role, owner }) => `${role} of ${owner}`))
    lateWriteWarning.give(
      `The ${[...names].join(' or the ')} wrote to res after the request was answered, so that ` +
        'was dropped. To answer later, return a promise of the value, return res, or declare next.',
      ...writers,
    )
  }
}

function isContent(argument: unknown): boolean {
  return argument != null && typeof argument !== 'function'
}

function ignore(): void {}
