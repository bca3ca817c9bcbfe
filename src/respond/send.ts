import { inspect } from 'node:util'
import { canRespond } from '../host/connection.js'
import { snapshotHead, restoreHead, type HeadSnapshot } from '../host/snapshot.js'
import { kindOf, toBytes, type Kind } from '../values/kind.js'
import type { Reply } from '../values/reply.js'
import { sendBytes, sendNothing } from './buffered.js'
import { ConditionFailed } from './conditional/conditions.js'
import { offerRanges } from './conditional/range.js'
import type { SendContext, Sending, SendSettings } from './context.js'
import { setDisposition, setDownload } from './disposition.js'
import { sendFile } from './file.js'
import { explicit200 } from './head.js'
import { setHeaders } from './headers.js'
import { sendProblem } from './problem/send-problem.js'
import { relayHead } from './relay.js'
import { represent, typeOfBytes } from './representation.js'
import { sendStream } from './stream/send-stream.js'
import { openSlices } from './stream/slices.js'
import { discard, openSource } from './stream/source.js'

/**
 * Turns a handler's return value into a response. On failure it throws or, if sending is
 * asynchronous, returns a promise that rejects. The status and headers that were set for the value
 * are then reverted, and any stream in the value is closed.
 */
export function send(context: SendContext, value: unknown, kind: Kind): Sending {
  const head = snapshotHead(context.res)
  try {
    return SEND_BY_KIND[kind](context, value, kind)?.catch((error) => revert(context, head, error))
  } catch (error) {
    revert(context, head, error)
  }
}

function revert(context: SendContext, head: HeadSnapshot, error: unknown): void {
  const { req, res, settings } = context
  if (canRespond(context)) restoreHead(res, head)
  if (!(error instanceof ConditionFailed)) throw error
  sendProblem(req, res, error, { ...settings, errors: errorOptionsFor(context) })
}

/** Returns the `errors` option of this router, or of the nearest parent router that has one. */
function errorOptionsFor(context: SendContext | undefined): SendSettings['errors'] {
  return context && (context.settings.errors ?? errorOptionsFor(context.parent))
}

type SendKind = (context: SendContext, value: any, kind: Kind) => Sending

const SEND_BY_KIND: Record<Kind, SendKind> = {
  data: sendData,
  text: sendData,
  event: sendData,
  bytes: (context, bytes) => sendBytes(context, typeOfBytes(context), toBytes(bytes)),
  stream: (context, stream) =>
    context.settings.senders.stream(context, { source: openSource(stream) }),
  blob: sendBlob,
  file: sendFile,
  reply: (context, reply) => sendWrapped(context, reply, []),
  response: (context, response) => sendWrapped(context, response, []),
  promise: (context, promise) => sendWrapped(context, promise, []),
  nothing: (context) => context.settings.senders.empty(context),
  error: (_, error) => {
    throw error
  },
  'by-product': throwUnsendable,
  unsendable: throwUnsendable,
}

function throwUnsendable(_: SendContext, value: unknown): never {
  throw new TypeError(`A reply can't hold ${inspect(value, { depth: -1 })}`)
}

function sendData(context: SendContext, value: unknown, kind: Kind): Sending {
  const representation = represent(context, value, kind)
  return context.settings.senders.data(context, { value, kind, representation })
}

function sendBlob(context: SendContext, blob: Blob & { name?: string }): Promise<void> {
  const { req, res } = context
  if (blob.name && !res.hasHeader('content-disposition')) setDisposition(res, 'inline', blob.name)
  const [start, end] = offerRanges(req, res, blob.size) ?? [0, blob.size]
  // Read slices instead of using `blob.stream()`, which for a file-backed Blob keeps the file open
  // after cancellation, until garbage collection.
  const source = openSlices(start, end, (from, to) => blob.slice(from, to).arrayBuffer())
  return sendStream(context, source, { type: blob.type, size: end - start })
}

/**
 * Unwraps nested `reply` values and promises, and sends the value inside. Each promise is awaited
 * only once, because a thenable such as a query builder runs its query on every `then` call.
 */
function sendWrapped(context: SendContext, value: unknown, replies: Reply[]): Sending {
  const kind = kindOf(value)
  if (kind === 'reply') {
    return sendWrapped(context, (value as Reply).value, [value as Reply, ...replies])
  }
  if (kind === 'promise') {
    return Promise.resolve(value).then((settled) =>
      canRespond(context) ? sendWrapped(context, settled, replies) : discard(settled),
    )
  }
  if (kind === 'error') throw value

  let download: string | undefined
  try {
    download = applyReplies(context, value, kind, replies)
  } catch (error) {
    if (value !== context.req) discard(value)
    throw error
  }
  if (download !== undefined) context = asDownload(context, download)
  if (kind !== 'response') return SEND_BY_KIND[kind](context, value, kind)
  const { body, url } = value as Response
  if (body) return sendStream(context, openSource(body, true))
  return sendNothing(context, url !== '' || context.res.hasHeader('content-length'))
}

/**
 * Applies the status and headers of nested `reply()` calls, innermost first, so that the outermost
 * wins. Returns the file name if the value is a download.
 */
function applyReplies(
  { res }: SendContext,
  value: unknown,
  kind: Kind,
  replies: Reply[],
): string | undefined {
  let download: string | undefined
  if (kind === 'response') relayHead(res, value as Response)
  if (kind === 'nothing' && res.statusCode === 200 && !explicit200.has(res)) res.statusCode = 204
  for (const { status, headers, fileName } of replies) {
    if (fileName !== undefined) setDownload(res, fileName)
    download = fileName ?? download
    setHeaders(res, headers)
    if (status !== undefined) res.statusCode = status
  }
  return download
}

function asDownload(context: SendContext, download: string): SendContext {
  const { req, res, settings, parent, negotiated, contentTypeBeforeRoute } = context
  const serializerFor = context.serializerFor.bind(context)
  const isAlternativeUrl = context.isAlternativeUrl.bind(context)
  return {
    req,
    res,
    settings,
    parent,
    negotiated,
    contentTypeBeforeRoute,
    download,
    serializerFor,
    isAlternativeUrl,
  }
}
