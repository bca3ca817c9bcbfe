import { setImmediate as nextTurn } from 'node:timers/promises'
import { isOver, whenClosed } from '../../host/connection.js'
import { isUnwrapped, watchOf } from '../../host/watch.js'
import type { Req, Res } from '../../http/message.js'
import type { Body } from '../context.js'

// Larger batches save little time, and outlive enough collections to make V8 grow its heap.
const BATCH_SIZE = 4 * 1024

/**
 * Writes a streamed body. Small chunks that come in a burst are joined into one write, but none
 * waits longer than a turn of the event loop.
 */
export class Outlet {
  /** Whether the head is settled, so that a failure can only cut the response off. */
  isOpen = false
  hasEnded = false
  onWrite: ((chunk: Body) => void) | undefined
  readonly #req: Req
  readonly #res: Res & { flush?: () => void }
  /** The `Content-Length` that the client was promised, if any. */
  #length: number | undefined
  #written = 0
  #pending = ''
  #sinceRest = 0
  #idle: NodeJS.Immediate | undefined
  #isFull = false
  #wake: (() => void) | undefined
  #failure: unknown

  constructor(req: Req, res: Res) {
    this.#req = req
    this.#res = res
  }

  /** `length` is the body's, where it is known other than by a header on the response. */
  open(length: number | undefined): void {
    const [req, res] = [this.#req, this.#res]
    const promised = length ?? res.getHeader('content-length')
    this.#length = promised === undefined ? undefined : Number(promised)
    this.isOpen = true
    watchOf(res).isFed = () => !this.hasEnded
    const onRoom = (): void => {
      this.#isFull = false
      this.#wake?.()
    }
    // One lasting listener, because `compression` redirects `on('drain')` but not `off`.
    res.on('drain', onRoom)
    whenClosed(req, res, onRoom)
  }

  /** Sends the head ahead of the body, unless middleware means to hold the whole answer back. */
  flushHead(): void {
    if (!isUnwrapped(this.#res)) this.#res.write('')
    if (this.#res.headersSent) this.#res.flushHeaders?.()
  }

  /** Gives a promise when the writer should wait before the next chunk. */
  write(chunk: Body): Promise<void> | undefined {
    if (this.#failure) throw this.#failure
    this.#count(chunk, false)
    this.onWrite?.(chunk)
    if (typeof chunk === 'string') {
      this.#pending += chunk
    } else {
      this.#flush()
      this.#send(chunk)
    }
    // An empty chunk counts too, or an endless run of them would hold the event loop.
    this.#sinceRest += chunk.length + 1
    if (this.#sinceRest >= BATCH_SIZE || this.#isFull) return this.#rest()
    this.#flushWhenIdle()
    return undefined
  }

  /** Writes text that may as well be left out if the client is behind. */
  interject(text: string): void {
    if (this.#isFull) return
    this.#pending += text
    this.#flushWhenIdle()
  }

  end(last: string): void {
    clearImmediate(this.#idle)
    if (this.#failure) throw this.#failure
    this.#count(last, true)
    this.hasEnded = true
    // By `write`, as `pipe` does it, for middleware that wraps only that.
    this.#pending += last
    this.#flush()
    if (!isOver(this.#req, this.#res)) this.#res.end()
  }

  /**
   * A body that doesn't fit its length would hang the client or corrupt the next answer. Node's
   * `strictContentLength` doesn't cover HTTP/2, and on 20.19 it refuses bodies that do fit.
   */
  #count(chunk: Body, isLast: boolean): void {
    if (this.#length === undefined) return
    this.#written += Buffer.byteLength(chunk)
    if (isLast ? this.#written === this.#length : this.#written <= this.#length) return
    throw new RangeError(
      `A stream gave ${this.#written} bytes under a Content-Length of ${this.#length}`,
    )
  }

  /** Lets the client catch up, and other requests have their turn. */
  async #rest(): Promise<void> {
    clearImmediate(this.#idle)
    this.#idle = undefined
    this.#sinceRest = 0
    this.#flush()
    await nextTurn()
    if (this.#isFull && !isOver(this.#req, this.#res)) {
      await new Promise<void>((resolve) => (this.#wake = resolve))
    }
    this.#flushWhenIdle()
  }

  #flushWhenIdle(): void {
    this.#idle ??= setImmediate(() => {
      this.#idle = undefined
      try {
        this.#flush()
        // `compression` holds data back until it is told.
        this.#res.flush?.()
      } catch (error) {
        this.#failure = error
      }
    })
  }

  #flush(): void {
    const pending = this.#pending
    this.#pending = ''
    if (pending !== '') this.#send(pending)
  }

  #send(chunk: Body): void {
    if (isOver(this.#req, this.#res)) return
    // As for `pipe`, only `false` means full: middleware's `write` may return nothing.
    if ((this.#res.write(chunk) as unknown) === false) this.#isFull = true
  }
}
