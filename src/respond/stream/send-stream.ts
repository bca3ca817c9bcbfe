import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Representation } from '../../formats/format.js'
import { canRespond, drop, isOver, whenClosed } from '../../host/connection.js'
import { CONTENTLESS } from '../../http/syntax.js'
import { dataOf } from '../../values/event.js'
import { isText } from '../../values/html.js'
import { isBytes } from '../../values/kind.js'
import { sendBody } from '../buffered.js'
import { isFresh } from '../conditional/conditions.js'
import type { SendContext } from '../context.js'
import { writeHead } from '../head.js'
import { represent, representEvents, typeOfBytes } from '../representation.js'
import { serialize } from '../serialize.js'
import { AS_BYTES, encoderFor, type Encoder } from './encoder.js'
import { endWithServer } from './feeds.js'
import { keepAlive } from './heartbeat.js'
import { Outlet } from './outlet.js'
import type { Item, Source } from './source.js'

/** How many items to collect before letting the event loop run, which is how we hear of an abort. */
const ITEMS_PER_TURN = 4096

type Label = Pick<Blob, 'type' | 'size'>

/** Sends a stream and closes it, whatever happens. A `Blob` brings its own type and size. */
export async function sendStream(
  context: SendContext,
  source: Source,
  blob?: Label,
): Promise<void> {
  const { req, res } = context
  const outlet = new Outlet(req, res)
  whenClosed(req, res, source.close)
  try {
    const events = blob ? undefined : representEvents(context, source.holds === 'bytes')
    if (events) await sendEvents(context, source, events, outlet)
    else await sendItems(context, source, blob, outlet)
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
  context: SendContext,
  source: Source,
  representation: Representation,
  outlet: Outlet,
): Promise<void> {
  const { req, res } = context
  if (!res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'no-cache')
  // nginx would otherwise hold events back until its buffer is full.
  if (!res.hasHeader('x-accel-buffering')) res.setHeader('X-Accel-Buffering', 'no')
  if (!writeHead(context, representation.type.header, undefined)) return
  outlet.open(undefined)
  outlet.flushHead()
  if (source.holds !== 'bytes') keepAlive(context, outlet)
  endWithServer(req, res, () => outlet.end(''))
  if (isOver(req, res)) return

  const first = await source.next()
  if (isOver(req, res)) return
  const encoder = holdsBytes(source, first) ? AS_BYTES : encoderFor(context, representation, first)!
  await pump(
    context,
    source,
    encoder,
    outlet,
    first.done ? undefined : await encoder.item(first.value),
  )
}

/** The head waits for the first item, so that an early failure is an ordinary error. */
async function sendItems(
  context: SendContext,
  source: Source,
  blob: Label | undefined,
  outlet: Outlet,
): Promise<void> {
  const { req, res } = context
  if (!source.isLazy && (CONTENTLESS.includes(res.statusCode) || isFresh(req, res))) {
    // For `Vary`, which must be as the whole answer would have it.
    if (source.holds === 'values') represent(context, '')
    return void writeHead(context, undefined, undefined)
  }

  const { done, value } = await source.next()
  if (!canRespond(context)) return
  const first = { done, value: dataOf(value) }
  const representation = holdsBytes(source, first) ? undefined : represent(context, first.value)
  const encoder = representation ? encoderFor(context, representation, first) : AS_BYTES
  if (!encoder) return sendCollected(context, source, representation!, first)

  const opening = first.done ? undefined : await encoder.item(first.value)
  const type = representation?.type.header ?? typeOfBytes(context, blob?.type)
  if (!canRespond(context) || !writeHead(context, type, blob?.size)) return
  outlet.open(blob?.size)
  const ofData = { ...encoder, item: (item: unknown) => encoder.item(dataOf(item)) }
  await pump(context, source, ofData, outlet, opening)
}

function holdsBytes({ holds }: Source, { done, value }: Item): boolean {
  return holds === 'bytes' || isBytes(value) || (holds === 'chunks' && (done || isText(value)))
}

/** Writes the first item's chunk, if there was an item, and then all the others. */
async function pump(
  { req, res }: SendContext,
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
  context: SendContext,
  source: Source,
  representation: Representation,
  first: Item,
): Promise<void> {
  const items: unknown[] = []
  for (let item = first; !item.done; item = await source.next()) {
    if (items.push(dataOf(item.value)) % ITEMS_PER_TURN === 0) await nextTurn()
    if (!canRespond(context)) return
  }
  if (!canRespond(context)) return
  const body = await serialize(context, representation, items)
  if (canRespond(context)) sendBody(context, representation.type.header, body)
}
