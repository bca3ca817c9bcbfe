import type { Req, Res } from '../http/message.js'
import { unsupportedType } from '../negotiate/consumes.js'
import { writeHead } from '../respond/head.js'
import { HttpError } from '../values/error.js'
import type { Layer } from './table.js'

/** A route that didn't run, and the layer that kept it from running: itself, or a mount. */
export interface Mismatch {
  readonly reason: 'method' | 'consumes' | 'accept'
  readonly layer: Layer
  readonly method: string
}

/** The error for the route that came closest, which says what would have worked. */
export function rejectionFor(req: Req, mismatches: readonly Mismatch[]): HttpError {
  const failing = (reason: Mismatch['reason']): Layer[] =>
    mismatches.filter((mismatch) => mismatch.reason === reason).map(({ layer }) => layer)

  const offered = unique(
    failing('accept')
      .flatMap((layer) => layer.offer?.types ?? [])
      .map((type) => type.text),
  )
  if (offered.length > 0) {
    const message = `This resource is available only as ${offered.join(', ')}`
    return new HttpError(406, message, { problem: { offered } })
  }
  const consumed = unique(failing('consumes').flatMap((layer) => layer.consumes!.types))
  if (consumed.length > 0) return unsupportedType(req, consumed)
  const Allow = allowOf(mismatches)
  const message = `${req.method} is not allowed here. Use one of: ${Allow}`
  return new HttpError(405, message, { headers: { Allow } })
}

/** The routes that Express would list for OPTIONS: those with no function of their own for it. */
export function unansweredOptions(mismatches: readonly Mismatch[]): Mismatch[] {
  return mismatches.filter(({ reason, method, layer }) => {
    if (reason !== 'method' || method !== 'OPTIONS') return false
    const { methods } = layer.slot.route!
    return !methods._all && !methods.options
  })
}

export function answerOptions(req: Req, res: Res, mismatches: readonly Mismatch[]): void {
  const allow = allowOf(mismatches)
  res.setHeader('Allow', allow)
  res.setHeader('X-Content-Type-Options', 'nosniff')
  if (writeHead(req, res, 'text/plain', allow.length)) res.end(allow)
}

function allowOf(mismatches: readonly Mismatch[]): string {
  const methods = mismatches.flatMap(({ layer }) =>
    layer.method === 'GET' ? ['GET', 'HEAD'] : layer.method,
  )
  return unique(methods).sort().join(', ')
}

function unique(names: string[]): string[] {
  return [...new Set(names)]
}
