import { toJson } from '../formats/json.js'
import { toPlain, unwrapCollection } from '../formats/plain.js'
import type { Res } from '../http/message.js'
import type { MediaType } from '../negotiate/media-type.js'
import { setVary } from '../negotiate/request-headers.js'
import { stopValidatingJson } from '../options/returns/res-json.js'
import { setBodyEtag } from '../respond/buffered.js'
import { isFresh } from '../respond/conditional/conditions.js'
import type { Data, SendContext, SendHooks } from '../respond/context.js'
import { addFileExtension } from '../respond/disposition.js'

type ResWithJson = Res & { json(value: unknown): unknown }

/**
 * Sends JSON through Express's `res.json`, so that the app's settings, such as `json spaces`, and
 * any middleware that wraps `res.json` still apply.
 */
export const SEND_BY_RES_JSON: SendHooks = {
  data(context, data, next) {
    const { type, strings } = data.representation
    const isJsonText = data.kind === 'text' && strings !== 'data'
    return !isJsonText && canUseResJson(context, type)
      ? sendByResJson(context, data)
      : next(context, data)
  },
}

function canUseResJson(context: SendContext, type: MediaType): boolean {
  return (
    type.syntax === 'application/json' &&
    typeof (context.res as ResWithJson).json === 'function' &&
    // Next.js has its own `res.json`, which overwrites `Content-Type` and `ETag`, so avoid that
    // one.
    !('setPreviewData' in context.res) &&
    context.serializerFor(type) === undefined
  )
}

function sendByResJson(
  context: SendContext,
  { value, representation: { type }, isValidated }: Data,
): void {
  const res = context.res as ResWithJson
  if (context.settings.etag) setBodyEtag(context, type.header, toJson(value))
  // Called only to throw a 412 if a precondition fails. Express handles 304 itself, but not 412.
  isFresh(context.req, res)
  if (context.download) addFileExtension(res, context.download, type.header)
  res.setHeader('Content-Type', type.header)
  setVary(context.req, res)
  if (isValidated) stopValidatingJson(res)
  try {
    res.json(unwrapCollection(value))
  } catch (error) {
    // `JSON.stringify` throws a `TypeError` for a cycle, or for a `bigint` that the app's
    // `json replacer` doesn't handle. Retry with the value converted to plain data.
    if (!(error instanceof TypeError) || res.headersSent) throw error
    res.json(toPlain(value, Infinity))
  }
}
