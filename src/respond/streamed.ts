import { setImmediate as nextTurn } from 'node:timers/promises'
import { isBytes } from '../values/kind.js'
import { sendBody } from './buffered.js'
import { canAnswer, drop, isOver, whenClosed } from './connection.js'
import { AS_BYTES, encoderFor, type Encoder } from './encoder.js'
import type { Exchange } from './exchange.js'
import { writeHead } from './head.js'
import { Outlet } from './outlet.js'
import { represent, representEvents, typeOfBytes } from './representation.js'
import { serialize } from './serialize.js'
import type { Source } from './source.js'

/** How many items to collect before letting the event loop run, which is how we hear of an abort. */
const ITEMS_PER_TURN = 4096

type Item = Awaited<ReturnType<Source['next']>>

/** Sends a stream and closes it, whatever happens. A `Blob` brings its own type and size. */
export async function sendStream(exchange: Exchange, source: Source, blob?: Blob): Promise<void> {
  const { req, res } = exchange
  whenClosed(req, res, source.close)
  try {
    await stream(exchange, source, blob)
  } catch (error) {
    // Closing a source under a read makes the read fail, which is no one's fault.
    if (isOver(req, res)) return
    if (res.headersSent) {
      // Two turns: one for the outlet to write what came before the failure, one for Node.
      await nextTurn().then(nextTurn)
      drop(req, res)
    }
    throw error
  } finally {
    source.close()
  }
}

async function stream(exchange: Exchange, source: Source, blob: Blob | undefined): Promise<void> {
  const { req, res } = exchange
  // The first event may be long in coming, and `EventSource` opens only on the headers.
  const events = blob ? undefined : representEvents(exchange, source.isBytes)
  if (events) {
    if (!res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'no-cache')
    if (!writeHead(req, res, events.type.header, undefined)) return
    res.flushHeaders()
  }
  const isOurs = (): boolean => (events ? !isOver(req, res) : canAnswer(exchange))

  const first = await source.next()
  if (!isOurs()) return
  const representation =
    source.isBytes || isBytes(first.value)
      ? undefined
      : (events ?? represent(exchange, first.value))
  const encoder = representation ? encoderFor(exchange, representation, first) : AS_BYTES
  const type = representation?.type.header ?? typeOfBytes(exchange, blob?.type)

  if (!encoder) {
    const items = await collect(source, first, isOurs)
    const body = isOurs() ? await serialize(exchange, representation!, items) : ''
    if (isOurs()) sendBody(exchange, type, body)
    return
  }
  // Encoded ahead of the headers, so that a bad first item is an ordinary error too.
  const opening = first.done ? '' : await encoder.item(first.value)
  const length = blob?.size ?? res.getHeader('content-length')
  if (!isOurs() || !(events ?? writeHead(req, res, type, blob?.size))) return
  const outlet = new Outlet(req, res, length === undefined ? undefined : Number(length))
  await outlet.write(opening)
  if (!first.done) await pump(exchange, source, encoder, outlet)
  outlet.end(encoder.end())
}

async function pump(
  { req, res }: Exchange,
  source: Source,
  encoder: Encoder,
  outlet: Outlet,
): Promise<void> {
  while (!isOver(req, res)) {
    const { done, value } = await source.next()
    if (done) return
    const chunk = encoder.item(value)
    const rest = outlet.write(chunk instanceof Promise ? await chunk : chunk)
    if (rest) await rest
  }
}

async function collect(source: Source, first: Item, isWanted: () => boolean): Promise<unknown[]> {
  const items: unknown[] = []
  for (let item = first; !item.done && isWanted(); item = await source.next()) {
    if (items.push(item.value) % ITEMS_PER_TURN === 0) await nextTurn()
  }
  return items
}
