// Merges the `responses` that users write in a route's `openapi` option (called annotations here)
// over the generated responses. A variant is one of the routes that share a method and path.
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
 * Whether to keep the `content` that was generated for one status of a route. It is kept if the
 * route has no annotation for that status. It is also kept if all of these hold: the status is a
 * 2xx or the route's `status` option, the annotation has no `content`, and the route has a
 * `returns` schema.
 */
function keepsContent(variant: Variant, annotation: Json | undefined, status: string): boolean {
  if (!annotation) return true
  const isNormalStatus = status[0] === '2' || status === statusOf(variant)
  return isNormalStatus && !annotation.content && Boolean(returnsOf(variant))
}

/**
 * Expands the shorthands in `openapi.responses`. A string means `{ description }`. A route with
 * neither a `status` nor a `returns` option is listed under both `2XX` and 200, so its annotation
 * for `2XX` also applies to 200.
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
