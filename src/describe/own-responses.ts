// Applies the `responses` that users write in a route's `openapi` option over the generated ones.
import { titleOf } from '../http/syntax.js'
import { deepMerge, type Json } from '../options/openapi.js'
import { responsesOf, statusOf } from './responses.js'
import { returnsOf, type OperationScope, type Variant } from './variant.js'

/** `annotations[i]` is the `openapi.responses` of `variants[i]`, one of the operation's routes. */
export function withOwnResponses(
  variants: Variant[],
  annotations: Json[],
  scope: OperationScope,
): Json {
  const responses = responsesOf(variants, scope)
  const each = annotations.map((own, i) => expandShorthands(own, variants[i]!))
  const merged = each.reduceRight((sofar, one) => deepMerge(sofar, one))
  for (const [status, own] of Object.entries(merged)) {
    const generated = responses[status]
    if (own.$ref || status.startsWith('x-')) {
      responses[status] = own
    } else if (own.description === undefined) {
      const description = /^\d+$/.test(status) ? titleOf(Number(status)) : status
      responses[status] = deepMerge(generated ?? { description }, own)
    } else {
      const others = variants.filter((variant, i) =>
        keepsContent(variant, each[i]![status], status),
      )
      const kept = others.length > 0 ? responsesOf(others, scope)[status]?.content : undefined
      responses[status] = kept ? { ...own, content: { ...kept, ...own.content } } : own
    }
  }
  return responses
}

/**
 * Whether a route's generated `content` for a status survives the user's annotations. It does if
 * that route has no annotation for the status. It also does if the annotation is for a 2xx or the
 * route's own status and omits `content`, and the route has a `returns` schema.
 */
function keepsContent(variant: Variant, annotation: Json | undefined, status: string): boolean {
  if (!annotation) return true
  const isNormalStatus = status[0] === '2' || status === statusOf(variant)
  return isNormalStatus && !annotation.content && Boolean(returnsOf(variant))
}

/**
 * Expands the shorthands in `openapi.responses`. A string means `{ description }`. On a route with
 * no known status, `2XX` also applies to the 200 that is generated alongside it.
 */
function expandShorthands(own: Json, variant: Variant): Json {
  const entries = Object.entries(own).flatMap(([status, one]) => {
    if (one === undefined || one === null) return []
    return [
      [status, typeof one === 'string' && !status.startsWith('x-') ? { description: one } : one],
    ]
  })
  const responses = Object.fromEntries(entries)
  return responses['2XX'] && statusOf(variant) === '2XX'
    ? { 200: responses['2XX'], ...responses }
    : responses
}
