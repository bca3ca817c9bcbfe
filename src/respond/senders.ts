// The default functions that send data, streams and empty responses. A route's options can put
// hooks in front of these functions, to change what is sent.
import { canRespond } from '../host/connection.js'
import { TEXT_TYPE } from '../negotiate/media-type.js'
import { warnIfPageIsLost } from '../pages/data-page.js'
import { sendBody, sendNothing } from './buffered.js'
import type { Senders, SendHooks } from './context.js'
import { serialize } from './serialize.js'
import { sendStream } from './stream/send-stream.js'

export const PLAIN_SENDERS: Senders = {
  data(context, { value, kind, representation }) {
    const { type } = representation
    if (type === TEXT_TYPE) warnIfPageIsLost(context)
    const body = serialize(context, representation, value, kind)
    if (!(body instanceof Promise)) return sendBody(context, type.header, body)
    return body.then((settled) => {
      if (canRespond(context)) sendBody(context, type.header, settled)
    })
  },
  stream: (context, { source }) => sendStream(context, source),
  empty: (context) => sendNothing(context, context.res.hasHeader('content-length')),
}

/**
 * Wraps the default senders in `hooks`, which run in the order of the array. This is done once,
 * when a route is registered, so a route without hooks has no overhead per request.
 */
export function sendersWith(hooks: readonly SendHooks[]): Senders {
  return hooks.reduceRight<Senders>(
    (next, { data, stream, empty }) => ({
      data: data ? (context, value) => data(context, value, next.data) : next.data,
      stream: stream ? (context, value) => stream(context, value, next.stream) : next.stream,
      empty: empty ? (context) => empty(context, next.empty) : next.empty,
    }),
    PLAIN_SENDERS,
  )
}
