// Sends a stream, generator, Blob or file as a response. A `Source` reads the items, an `Encoder`
// turns them into chunks, and an `Outlet` writes the chunks to `res`.
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Representation } from '../../formats/format.js'
import { canRespond, abortResponse, isOver, whenClosed } from '../../host/connection.js'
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
import type { SourceItem, Source } from './source.js'

/**
 * How many items to collect before yielding to the event loop, which lets Node detect a client
 * disconnect.
 */
const ITEMS_PER_TURN = 4096

type BlobInfo = Pick<Blob, 'type' | 'size'>

/**
 * Sends a stream, and always closes it. For a Blob or a file, `blob` has its media type and size.
 */
export async function sendStream(
  context: SendContext,
  source: Source,
  blob?: BlobInfo,
): Promise<void> {
  const { req, res } = context
  const outlet = new Outlet(req, res)
  whenClosed(req, res, source.close)
  try {
    const events = blob ? undefined : representEvents(context, source.holds === 'bytes')
    if (events) await sendEvents(context, source, events, outlet)
    else await sendItems(context, source, blob, outlet)
  } catch (error) {
    // If the response has ended or the client has gone, `source` has been closed, which can make a
    // pending read fail. Ignore the error in that case.
    if (isOver(req, res)) return
    if (outlet.isOpen || res.headersSent) {
      // Wait two event loop turns before aborting, so that earlier output reaches the client: one
      // for the outlet to write it, and one for Node to flush it.
      await nextTurn().then(nextTurn)
      abortResponse(req, res)
    }
    throw error
  } finally {
    source.close()
  }
}

/**
 * Sends a server-sent event stream. The headers are sent at once, because the first event may take
 * a long time, and `EventSource` doesn't fire `open` until it has the headers.
 */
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

/**
 * Sends any stream other than server-sent events. The headers wait for the first item, so that an
 * early failure can still get a normal error response.
 */
async function sendItems(
  context: SendContext,
  source: Source,
  blob: BlobInfo | undefined,
  outlet: Outlet,
): Promise<void> {
  const { req, res } = context
  if (!source.isLazy && (CONTENTLESS.includes(res.statusCode) || isFresh(req, res))) {
    // No body is sent, but choose a media type anyway, so that the `Vary` header is the same as on
    // the full response.
    if (source.holds === 'values') represent(context, '')
    return void writeHead(context, undefined, undefined)
  }

  const { done, value } = await source.next()
  if (!canRespond(context)) return
  const first = { done, value: dataOf(value) }
  const representation = holdsBytes(source, first) ? undefined : represent(context, first.value)
  const encoder = representation ? encoderFor(context, representation, first) : AS_BYTES
  if (!encoder) return sendCollected(context, source, representation!, first)

  const firstChunk = first.done ? undefined : await encoder.item(first.value)
  const type = representation?.type.header ?? typeOfBytes(context, blob?.type)
  if (!canRespond(context) || !writeHead(context, type, blob?.size)) return
  outlet.open(blob?.size)
  const dataEncoder = { ...encoder, item: (item: unknown) => encoder.item(dataOf(item)) }
  await pump(context, source, dataEncoder, outlet, firstChunk)
}

function holdsBytes({ holds }: Source, { done, value }: SourceItem): boolean {
  return holds === 'bytes' || isBytes(value) || (holds === 'chunks' && (done || isText(value)))
}

/**
 * Writes `firstChunk`, then encodes and writes the remaining items. `firstChunk` is `undefined` if
 * the stream was empty.
 */
async function pump(
  { req, res }: SendContext,
  source: Source,
  encoder: Encoder,
  outlet: Outlet,
  firstChunk: Awaited<ReturnType<Encoder['item']>> | undefined,
): Promise<void> {
  if (firstChunk === undefined) return outlet.end(encoder.end())
  await outlet.write(firstChunk)
  while (!isOver(req, res)) {
    const { done, value } = await source.next()
    if (done) return outlet.end(encoder.end())
    const chunk = encoder.item(value)
    const pause = outlet.write(chunk instanceof Promise ? await chunk : chunk)
    if (pause) await pause
  }
}

async function sendCollected(
  context: SendContext,
  source: Source,
  representation: Representation,
  first: SourceItem,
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
