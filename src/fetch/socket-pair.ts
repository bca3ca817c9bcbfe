import { Duplex } from 'node:stream'
import timers from 'node:timers'

// Keep the real `setImmediate`. If a test installs fake timers later, the fake one would stall the
// in-memory connection.
const { setImmediate } = timers

/**
 * One end of an in-memory connection. It has the socket methods that apps and Node's HTTP code
 * call, but no address.
 */
class MemorySocket extends Duplex {
  peer!: MemorySocket
  /** The callback of the peer's pending write, which is called once this end wants more data. */
  #onRead: (() => void) | undefined
  #timer: NodeJS.Timeout | undefined

  override _read(): void {
    const onRead = this.#onRead
    this.#onRead = undefined
    onRead?.()
  }

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    const { peer } = this
    // Deliver asynchronously, as a network would, so that an endless body can't block the event
    // loop.
    setImmediate(() => {
      this.#timer?.refresh()
      peer.#timer?.refresh()
      // `Buffer.concat` copies even a single chunk. The copy is needed because the writer may reuse
      // its buffer once `done` has been called.
      const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk))
      if (peer.destroyed || bytes.length === 0) return done()
      peer.#onRead = done
      if (peer.push(bytes)) peer._read()
    })
  }

  override _final(done: () => void): void {
    this.peer.push(null)
    done()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#timer)
    done(error)
  }

  setTimeout(ms: number, callback?: () => void): this {
    clearTimeout(this.#timer)
    this.#timer = ms > 0 && !this.destroyed ? setTimeout(() => this.emit('timeout'), ms) : undefined
    return ms > 0 && callback ? this.once('timeout', callback) : this
  }

  address(): object {
    return {}
  }
}

for (const name of ['setNoDelay', 'setKeepAlive', 'ref', 'unref']) {
  Object.defineProperty(MemorySocket.prototype, name, {
    value() {
      return this
    },
    writable: true,
  })
}

export function socketPair(): [client: Duplex, server: Duplex] {
  const [client, server] = [new MemorySocket(), new MemorySocket()]
  client.peer = server
  server.peer = client
  client.once('close', () => server.destroy())
  // If the server end is destroyed, end the client's stream rather than destroy it. The client
  // still reads what was written, and its HTTP parser detects whether the response is complete.
  server.once('close', () => setImmediate(() => server.writableFinished || client.push(null)))
  return [client, server]
}
