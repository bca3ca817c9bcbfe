import { Duplex } from 'node:stream'
import timers from 'node:timers'

// Taken now, because a test's fake timers would stop the connection.
const { setImmediate } = timers

/** One end of a connection in memory. It has what apps and Node call on a socket, but no address. */
class MemorySocket extends Duplex {
  peer!: MemorySocket
  /** Lets the peer's last write finish. */
  #onRead: (() => void) | undefined
  #timer: NodeJS.Timeout | undefined

  override _read(): void {
    const onRead = this.#onRead
    this.#onRead = undefined
    onRead?.()
  }

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    const { peer } = this
    // On a later turn, as over a network, so that no endless body can hold the event loop.
    setImmediate(() => {
      this.#timer?.refresh()
      peer.#timer?.refresh()
      // Always a copy, because the writer may reuse its buffer once `done` has been called.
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
  // The client still gets what was written before, and its parser tells whether that is whole.
  server.once('close', () => setImmediate(() => server.writableFinished || client.push(null)))
  return [client, server]
}
