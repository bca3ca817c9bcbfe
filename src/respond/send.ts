import { inspect } from 'node:util'
import { kindOf, toBytes, type Bytes, type Kind } from '../values/kind.js'
import type { Reply } from '../values/reply.js'
import { sendBody, sendNothing } from './buffered.js'
import { canAnswer } from './connection.js'
import type { Exchange } from './exchange.js'
import { setHeaders } from './head.js'
import { relayHead } from './relay.js'
import { represent, typeOfBytes } from './representation.js'
import { serialize } from './serialize.js'
import { discard, openSource, type Stream } from './source.js'
import { sendStream } from './streamed.js'

/**
 * The one place where a returned value becomes a response. It throws what goes wrong, or, where
 * sending takes time, gives a promise that rejects with it.
 */
export function send(exchange: Exchange, value: unknown, kind: Kind): Promise<void> | void {
  switch (kind) {
    case 'text':
    case 'data':
      return sendSerialized(exchange, value)
    case 'bytes':
      return sendBody(exchange, typeOfBytes(exchange), toBytes(value as Bytes))
    case 'stream':
      return sendStream(exchange, openSource(value as Stream))
    case 'blob':
      return sendStream(exchange, openSource((value as Blob).stream(), true), value as Blob)
    case 'reply':
    case 'response':
      return sendWrapped(exchange, value, [])
    case 'nothing':
      return sendNothing(exchange)
    case 'error':
      throw value
    default:
      throw new TypeError(`A reply can't hold ${inspect(value, { depth: -1 })}`)
  }
}

function sendSerialized(exchange: Exchange, value: unknown): Promise<void> | void {
  const representation = represent(exchange, value)
  const type = representation.type.header
  const body = serialize(exchange, representation, value)
  if (!(body instanceof Promise)) return sendBody(exchange, type, body)
  return body.then((settled) => {
    if (canAnswer(exchange)) sendBody(exchange, type, settled)
  })
}

/** Unwraps replies, then sets their statuses and headers from the inside out, so the outer wins. */
function sendWrapped(exchange: Exchange, value: unknown, replies: Reply[]): Promise<void> | void {
  const kind = kindOf(value)
  if (kind === 'reply') {
    return sendWrapped(exchange, (value as Reply).value, [value as Reply, ...replies])
  }
  if (kind === 'promise') {
    return Promise.resolve(value).then((settled) =>
      canAnswer(exchange) ? sendWrapped(exchange, settled, replies) : discard(settled),
    )
  }
  if (kind === 'error') throw value

  const { res } = exchange
  if (kind === 'response') relayHead(res, value as Response)
  if (kind === 'nothing' && res.statusCode === 200) res.statusCode = 204
  for (const { status, headers } of replies) {
    setHeaders(res, headers)
    if (status !== undefined) res.statusCode = status
  }
  if (kind !== 'response') return send(exchange, value, kind)
  const { body } = value as Response
  return body ? sendStream(exchange, openSource(body, true)) : sendNothing(exchange)
}
