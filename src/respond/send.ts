import { inspect } from 'node:util'
import type { MediaType } from '../negotiate/media-type.js'
import type { DiskFile } from '../values/file.js'
import { isText } from '../values/html.js'
import { kindOf, toBytes, type Bytes, type Kind } from '../values/kind.js'
import type { Reply } from '../values/reply.js'
import { sendBody, sendBytes, sendNothing } from './buffered.js'
import { ConditionFailed } from './conditional/conditions.js'
import { offerRanges } from './conditional/range.js'
import { canAnswer } from './connection.js'
import type { SendContext } from './context.js'
import { setDisposition, setDownload } from './disposition.js'
import { sendFile } from './file.js'
import { headOf, restoreHead, setHeaders, type Head } from './headers.js'
import { goesByHost, sendByHost } from './host-json.js'
import { sendPlain } from './plain.js'
import { sendProblem } from './problem/send-problem.js'
import { relayHead } from './relay.js'
import { represent, typeOfBytes } from './representation.js'
import { serialize } from './serialize.js'
import { sendStream } from './stream/send-stream.js'
import { openSlices } from './stream/slices.js'
import { discard, openSource, type Stream } from './stream/source.js'

/**
 * The one place where a returned value becomes a response. It throws what goes wrong, or, where
 * sending takes time, gives a promise that rejects with it. What a failed value had set is then
 * taken back, and what it held open is closed.
 */
export function send(context: SendContext, value: unknown, kind: Kind): Promise<void> | void {
  if (sendPlain(context, value, kind)) return
  const head = headOf(context.res)
  try {
    return sendKind(context, value, kind)?.catch((error) => revert(context, head, error))
  } catch (error) {
    revert(context, head, error)
  }
}

function revert(context: SendContext, head: Head, error: unknown): void {
  const { req, res, settings } = context
  if (canAnswer(context)) restoreHead(res, head)
  if (!(error instanceof ConditionFailed)) throw error
  sendProblem(req, res, error, settings)
}

function sendKind(context: SendContext, value: unknown, kind: Kind): Promise<void> | void {
  switch (kind) {
    case 'text':
    case 'data':
      return sendSerialized(context, value)
    case 'bytes':
      return sendBytes(context, typeOfBytes(context), toBytes(value as Bytes))
    case 'stream':
      return sendStream(context, openSource(value as Stream))
    case 'blob':
      return sendBlob(context, value as Blob)
    case 'file':
      return sendFile(context, value as DiskFile)
    case 'reply':
    case 'response':
      return sendWrapped(context, value, [])
    case 'nothing':
      return sendNothing(context, context.res.hasHeader('content-length'))
    case 'error':
      throw value
    default:
      throw new TypeError(`A reply can't hold ${inspect(value, { depth: -1 })}`)
  }
}

function sendSerialized(context: SendContext, value: unknown): Promise<void> | void {
  const representation = represent(context, value)
  const rows = streamedRowsOf(context, representation.type, value)
  if (rows) return sendStream(context, openSource(rows))
  const isData = !isText(value) || representation.strings === 'data'
  if (isData && goesByHost(context, representation.type)) {
    return sendByHost(context, representation.type, value)
  }
  const type = representation.type.header
  const body = serialize(context, representation, value)
  if (!(body instanceof Promise)) return sendBody(context, type, body)
  return body.then((settled) => {
    if (canAnswer(context)) sendBody(context, type, settled)
  })
}

/** The cursor in a value such as `{ total, items }`, where CSV is to show only that. */
function streamedRowsOf(
  { settings }: SendContext,
  type: MediaType,
  value: unknown,
): Stream | undefined {
  const name = settings.csv?.rows
  const rows = name !== undefined && type.syntax === 'text/csv' && Object(value)[name]
  return kindOf(rows) === 'stream' ? rows : undefined
}

function sendBlob(context: SendContext, blob: Blob & { name?: string }): Promise<void> {
  const { req, res } = context
  if (blob.name && !res.hasHeader('content-disposition')) setDisposition(res, 'inline', blob.name)
  const [start, end] = offerRanges(req, res, blob.size) ?? [0, blob.size]
  // The `stream()` of a file's Blob keeps the file open after it is cancelled, until it is collected.
  const source = openSlices(start, end, (from, to) => blob.slice(from, to).arrayBuffer())
  return sendStream(context, source, { type: blob.type, size: end - start })
}

/** Unwraps replies and promises. Each is awaited once: a query builder runs at every `then`. */
function sendWrapped(context: SendContext, value: unknown, replies: Reply[]): Promise<void> | void {
  const kind = kindOf(value)
  if (kind === 'reply') {
    return sendWrapped(context, (value as Reply).value, [value as Reply, ...replies])
  }
  if (kind === 'promise') {
    return Promise.resolve(value).then((settled) =>
      canAnswer(context) ? sendWrapped(context, settled, replies) : discard(settled),
    )
  }
  if (kind === 'error') throw value

  try {
    setHead(context, value, kind, replies)
  } catch (error) {
    if (value !== context.req) discard(value)
    throw error
  }
  const download = replies.findLast(({ fileName }) => fileName !== undefined)?.fileName
  if (download !== undefined) context = asDownload(context, download)
  if (kind !== 'response') return sendKind(context, value, kind)
  const { body, url } = value as Response
  if (body) return sendStream(context, openSource(body, true))
  return sendNothing(context, url !== '' || context.res.hasHeader('content-length'))
}

/** Sets statuses and headers from the inside out, so that the outer reply wins. */
function setHead({ res }: SendContext, value: unknown, kind: Kind, replies: Reply[]): void {
  if (kind === 'response') relayHead(res, value as Response)
  if (kind === 'nothing' && res.statusCode === 200) res.statusCode = 204
  for (const { status, headers, fileName } of replies) {
    if (fileName !== undefined) setDownload(res, fileName)
    setHeaders(res, headers)
    if (status !== undefined) res.statusCode = status
  }
}

function asDownload(context: SendContext, download: string): SendContext {
  const { req, res, settings, negotiated, contentTypeBeforeRoute } = context
  const serializerFor = context.serializerFor.bind(context)
  return { req, res, settings, negotiated, contentTypeBeforeRoute, download, serializerFor }
}
