import { setImmediate as nextTurn } from 'node:timers/promises'
import { isOver, whenClosed } from '../../host/connection.js'
import { isUnwrapped, watchOf } from '../../host/watch.js'
import type { Req, Res } from '../../http/message.js'
import type { ResponseBody } from '../context.js'

// Roughly how much output to join into one write. Larger batches save little time, and survive
// enough garbage collections to make V8 grow its heap.
const BATCH_SIZE = 4 * 1024

/**
 * Writes a streamed response body, with backpressure. Small chunks that arrive in a burst are
 * joined into one write, but no chunk waits longer than one turn of the event loop.
 */
export class Outlet {
  /** Whether the status and headers are final, so that a failure can only abort the response. */
  isOpen = false
  hasEnded = false
  onWrite: ((chunk: ResponseBody) => void) | undefined
  readonly #req: Req
  readonly #res: Res & { flush?: () => void }
  /** The response's `Content-Length`, if it has one. */
  #length: number | undefined
  #written = 0
  #pending = ''
  #sincePause = 0
  #idle: NodeJS.Immediate | undefined
  #isFull = false
  #wake: (() => void) | undefined
  #failure: unknown

  constructor(req: Req, res: Res) {
    this.#req = req
    this.#res = res
  }

  /**
   * Starts the body, once the headers are final. `length` is the body's size in bytes, and defaults
   * to the `Content-Length` header on `res`.
   */
  open(length: number | undefined): void {
    const [req, res] = [this.#req, this.#res]
    const contentLength = length ?? res.getHeader('content-length')
    this.#length = contentLength === undefined ? undefined : Number(contentLength)
    this.isOpen = true
    watchOf(res).isStreaming = () => !this.hasEnded
    const onDrain = (): void => {
      this.#isFull = false
      this.#wake?.()
    }
    // Add one listener for the whole response, rather than one for each wait. The `compression`
    // middleware redirects `res.on('drain')` to its own stream but doesn't redirect `res.off`, so a
    // listener can't be removed.
    res.on('drain', onDrain)
    whenClosed(req, res, onDrain)
  }

  /**
   * Sends the headers now, without waiting for the body. They stay unsent if middleware is
   * buffering the whole response.
   */
  flushHead(): void {
    if (!isUnwrapped(this.#res)) this.#res.write('')
    if (this.#res.headersSent) this.#res.flushHeaders?.()
  }

  /** Writes a chunk. If it returns a promise, the caller should await that before writing again. */
  write(chunk: ResponseBody): Promise<void> | undefined {
    if (this.#failure) throw this.#failure
    this.#count(chunk, false)
    this.onWrite?.(chunk)
    if (typeof chunk === 'string') {
      this.#pending += chunk
    } else {
      this.#flush()
      this.#send(chunk)
    }
    // Add 1 so that empty chunks count too, or an endless run of them would block the event loop.
    this.#sincePause += chunk.length + 1
    if (this.#sincePause >= BATCH_SIZE || this.#isFull) return this.#pause()
    this.#flushWhenIdle()
    return undefined
  }

  /** Writes optional text, such as a keep-alive comment. Skips it if the write buffer is full. */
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
    // Send the last chunk with `res.write` rather than `res.end`, as `pipe` does. Middleware that
    // wraps only `write` would otherwise miss that chunk.
    this.#pending += last
    this.#flush()
    if (!isOver(this.#req, this.#res)) this.#res.end()
  }

  /**
   * Counts the bytes written, and throws if they don't match `Content-Length`. A mismatch would
   * hang the client or corrupt the next response on the connection. Node's `strictContentLength`
   * isn't used, because it doesn't cover HTTP/2, and on Node 20.19 it rejects correct bodies.
   */
  #count(chunk: ResponseBody, isLast: boolean): void {
    if (this.#length === undefined) return
    this.#written += Buffer.byteLength(chunk)
    if (isLast ? this.#written === this.#length : this.#written <= this.#length) return
    throw new RangeError(
      `A stream gave ${this.#written} bytes under a Content-Length of ${this.#length}`,
    )
  }

  /**
   * Flushes, yields to the event loop so that other requests can run, and waits for `drain` if the
   * write buffer is full.
   */
  async #pause(): Promise<void> {
    clearImmediate(this.#idle)
    this.#idle = undefined
    this.#sincePause = 0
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
        // The `compression` middleware adds `res.flush`, and holds output back until that is
        // called.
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

  #send(chunk: ResponseBody): void {
    if (isOver(this.#req, this.#res)) return
    // Like `pipe`, treat only `false` as backpressure: middleware's `write` may return nothing.
    if ((this.#res.write(chunk) as unknown) === false) this.#isFull = true
  }
}
