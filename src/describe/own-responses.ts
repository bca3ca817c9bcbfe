// Puts the `responses` of routes' notes in place of those that we describe.
import { titleOf } from '../http/syntax.js'
import { deepMerge, type Json } from '../options/openapi.js'
import { responsesOf, statusOf } from './responses.js'
import { returnsOf, type Scope, type Variant } from './variant.js'

/** `notes` has the responses of each variant. */
export function withOwnResponses(variants: Variant[], notes: Json[], scope: Scope): Json {
  const responses = responsesOf(variants, scope)
  const each = notes.map((own, i) => completed(own, variants[i]!))
  const merged = each.reduceRight((sofar, one) => deepMerge(sofar, one))
  for (const [status, own] of Object.entries(merged)) {
    const ours = responses[status]
    if (own.$ref || status.startsWith('x-')) {
      responses[status] = own
    } else if (own.description === undefined) {
      const description = /^\d+$/.test(status) ? titleOf(Number(status)) : status
      responses[status] = deepMerge(ours ?? { description }, own)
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

/** A note speaks only for its own route, and by leaving out `content` doesn't take back its `returns`. */
function keepsContent(variant: Variant, note: Json | undefined, status: string): boolean {
  if (!note) return true
  const isAnswer = status[0] === '2' || status === statusOf(variant)
  return isAnswer && !note.content && Boolean(returnsOf(variant))
}

/** Text stands for a description, and `2XX` also for the 200 that we put beside it. */
function completed(own: Json, variant: Variant): Json {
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
