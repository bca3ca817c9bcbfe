import { toJson } from '../formats/json.js'
import { toPlain, unwrapCollection } from '../formats/plain.js'
import type { MediaType } from '../negotiate/media-type.js'
import { setVary } from '../negotiate/request-headers.js'
import type { Res } from '../values/message.js'
import { tagBody } from './buffered.js'
import { isFresh } from './conditional/conditions.js'
import { completeName } from './disposition.js'
import type { Exchange } from './exchange.js'

type ExpressRes = Res & { json(value: unknown): unknown }

/** Whether data of this type goes through Express's `res.json`, for its settings and wrappers. */
export function goesByHost(exchange: Exchange, type: MediaType): boolean {
  return (
    exchange.settings.dialect.usesHostJson &&
    type.syntax === 'application/json' &&
    typeof (exchange.res as ExpressRes).json === 'function' &&
    exchange.serializerFor(type) === undefined
  )
}

export function sendByHost(exchange: Exchange, type: MediaType, value: unknown): void {
  const res = exchange.res as ExpressRes
  if (exchange.settings.etag) tagBody(exchange, type.header, toJson(value))
  // Express knows 304, but not 412.
  isFresh(exchange.req, res)
  if (exchange.download) completeName(res, exchange.download, type.header)
  res.setHeader('Content-Type', type.header)
  setVary(res)
  try {
    res.json(unwrapCollection(value))
  } catch (error) {
    // A `bigint`, unless the app's replacer has dealt with it, or a cycle.
    if (!(error instanceof TypeError) || res.headersSent) throw error
    res.json(toPlain(value, Infinity))
  }
}
