import { setImmediate as nextTurn } from 'node:timers/promises'
import { dataOf } from '../../values/event.js'
import { isText } from '../../values/html.js'
import { isBytes } from '../../values/kind.js'
import { sendBody } from '../buffered.js'
import { isFresh } from '../conditional/conditions.js'
import { canAnswer, drop, isOver, whenClosed } from '../connection.js'
import type { Exchange } from '../exchange.js'
import { isContentless, writeHead, writeValueHead } from '../head.js'
import { represent, representEvents, typeOfBytes } from '../representation.js'
import type { Representation } from '../representation.js'
import { serialize } from '../serialize.js'
import { AS_BYTES, encoderFor, type Encoder } from './encoder.js'
import { keepAlive } from './heartbeat.js'
import { Outlet } from './outlet.js'
import type { Item, Source } from './source.js'

/** How many items to collect before letting the event loop run, which is how we hear of an abort. */
const ITEMS_PER_TURN = 4096

type Label = Pick<Blob, 'type' | 'size'>

/** Sends a stream and closes it, whatever happens. A `Blob` brings its own type and size. */
export async function sendStream(exchange: Exchange, source: Source, blob?: Label): Promise<void> {
  const { req, res } = exchange
  const outlet = new Outlet(req, res)
  whenClosed(req, res, source.close)
  try {
    const events = blob ? undefined : representEvents(exchange, source.holds === 'bytes')
    if (events) await sendEvents(exchange, source, events, outlet)
    else await sendItems(exchange, source, blob, outlet)
  } catch (error) {
    // Closing a source under a read makes the read fail, which is no one's fault.
    if (isOver(req, res)) return
    if (outlet.isOpen || res.headersSent) {
      // Two turns: one for the outlet to write what came before the failure, one for Node.
      await nextTurn().then(nextTurn)
      drop(req, res)
    }
    throw error
  } finally {
    source.close()
  }
}

/** The first event may be long in coming, and `EventSource` opens only on the head. */
async function sendEvents(
  exchange: Exchange,
  source: Source,
  representation: Representation,
  outlet: Outlet,
): Promise<void> {
  const { req, res } = exchange
  if (!res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'no-cache')
  // nginx would otherwise hold events back until its buffer is full.
  if (!res.hasHeader('x-accel-buffering')) res.setHeader('X-Accel-Buffering', 'no')
  if (!writeValueHead(exchange, representation.type.header, undefined)) return
  outlet.open(undefined)
  outlet.flushHead()
  if (source.holds !== 'bytes') keepAlive(exchange, outlet)

  const first = await source.next()
  if (isOver(req, res)) return
  const encoder = holdsBytes(source, first)
    ? AS_BYTES
    : encoderFor(exchange, representation, first)!
  await pump(
    exchange,
    source,
    encoder,
    outlet,
    first.done ? undefined : await encoder.item(first.value),
  )
}

/** The head waits for the first item, so that an early failure is an ordinary error. */
async function sendItems(
  exchange: Exchange,
  source: Source,
  blob: Label | undefined,
  outlet: Outlet,
): Promise<void> {
  const { req, res } = exchange
  if (!source.isLazy && (isContentless(res.statusCode) || isFresh(req, res))) {
    // For `Vary`, which must be as the whole answer would have it.
    if (source.holds === 'values') represent(exchange, '')
    return void writeHead(req, res, undefined, undefined)
  }

  const { done, value } = await source.next()
  if (!canAnswer(exchange)) return
  const first = { done, value: dataOf(value) }
  const representation = holdsBytes(source, first) ? undefined : represent(exchange, first.value)
  const encoder = representation ? encoderFor(exchange, representation, first) : AS_BYTES
  if (!encoder) return sendCollected(exchange, source, representation!, first)

  const opening = first.done ? undefined : await encoder.item(first.value)
  const type = representation?.type.header ?? typeOfBytes(exchange, blob?.type)
  if (!canAnswer(exchange) || !writeValueHead(exchange, type, blob?.size)) return
  outlet.open(blob?.size)
  const ofData = { ...encoder, item: (item: unknown) => encoder.item(dataOf(item)) }
  await pump(exchange, source, ofData, outlet, opening)
}

function holdsBytes({ holds }: Source, { done, value }: Item): boolean {
  return holds === 'bytes' || isBytes(value) || (holds === 'chunks' && (done || isText(value)))
}

/** Writes the first item's chunk, if there was an item, and then all the others. */
async function pump(
  { req, res }: Exchange,
  source: Source,
  encoder: Encoder,
  outlet: Outlet,
  opening: Awaited<ReturnType<Encoder['item']>> | undefined,
): Promise<void> {
  if (opening === undefined) return outlet.end(encoder.end())
  await outlet.write(opening)
  while (!isOver(req, res)) {
    const { done, value } = await source.next()
    if (done) return outlet.end(encoder.end())
    const chunk = encoder.item(value)
    const rest = outlet.write(chunk instanceof Promise ? await chunk : chunk)
    if (rest) await rest
  }
}

async function sendCollected(
  exchange: Exchange,
  source: Source,
  representation: Representation,
  first: Item,
): Promise<void> {
  const items: unknown[] = []
  for (let item = first; !item.done; item = await source.next()) {
    if (items.push(dataOf(item.value)) % ITEMS_PER_TURN === 0) await nextTurn()
    if (!canAnswer(exchange)) return
  }
  if (!canAnswer(exchange)) return
  const body = await serialize(exchange, representation, items)
  if (canAnswer(exchange)) sendBody(exchange, representation.type.header, body)
}
