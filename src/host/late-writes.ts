import type { Req, Res } from '../http/message.js'
import { OneTimeWarning } from '../messages/warning.js'
import { drop } from './connection.js'
import { restoreHead, type HeadSnapshot } from './snapshot.js'
import { isPiped, isReal, tap, watchOf, type Filter } from './watch.js'

/** A function that the router has moved on from. */
export interface LateWriter {
  readonly role: string
  /** Its route or mount. */
  readonly owner: string
}

const HEAD_METHODS = ['setHeader', 'setHeaders', 'appendHeader', 'removeHeader', 'writeHead']
const METHODS = [...HEAD_METHODS, 'write', 'end']

const lateWriteWarning = new OneTimeWarning()

/**
 * A function may still hold `res` after the router has moved on. Once the request is answered,
 * what it writes is dropped: Node would throw, in a callback where nothing can catch it.
 * The log names those that were given `res`, or else the first.
 */
export function dropLateWrites(res: Res, writer: LateWriter, wasGivenRes: boolean): void {
  if (!isReal(res)) return
  const watch = watchOf(res)
  if (watch.filter === undefined) {
    watch.filter = new LateWrites(res, writer)
    for (const name of METHODS) tap(res, name)
    // For a write that middleware lets through after the end.
    res.on('error', ignore)
    res.on('pipe', (source) => {
      watch.isFed = () => source.readableEnded === false && !source.destroyed && isPiped(res)
    })
  }
  if (wasGivenRes) (watch.filter as LateWrites).writers.push(writer)
}

class LateWrites implements Filter {
  readonly writers: LateWriter[] = []
  readonly #res: Res
  readonly #first: LateWriter
  /** Whether the code that is running has tried to begin an answer of its own. */
  #isSecondAnswer = false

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
    // A second `end()` with nothing in it is harmless, and common.
    if (isContent(args[0])) this.#report()
    return true
  }

  #dropsHead(name: string, header: unknown): boolean {
    if (!this.#res.headersSent) return false
    if (name === 'writeHead' || /^content-(?:length|type)$/i.test(String(header))) {
      this.#isSecondAnswer = true
      queueMicrotask(() => (this.#isSecondAnswer = false))
    }
    return true
  }

  #dropsBody(name: string, chunk: unknown, ending: HeadSnapshot | undefined): boolean {
    const res = this.#res
    if (res.writableEnded) return true
    if (ending) {
      if (res.headersSent) return true
      // Middleware that has put `end` off may fail, and then the error's answer is the only one.
      if (res.statusCode >= 500 && res.statusCode !== ending.status) return false
      restoreHead(res, ending)
      return true
    }
    // The first answer is under way. A late one shows by a head of its own, or by ending a stream.
    const isFed = watchOf(res).isFed?.() ?? false
    if (!this.#isSecondAnswer) return isFed && name === 'end' && isContent(chunk)
    // An error handler that overlooked the first may be the last to touch the response.
    if (name === 'end' && res.statusCode >= 400 && !isFed) drop(res.req as Req, res)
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
