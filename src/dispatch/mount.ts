// While the functions of `use('/api', …)` run, the prefix `/api` is moved from `req.url` to
// `req.baseUrl`, as in Express. This file strips the prefix and restores it.
import { matchedPrefixOf } from '../match/params.js'
import type { Pattern } from '../match/pattern.js'
import { originOf } from '../match/target.js'
import type { Dispatch } from './dispatch.js'

/** A record of what `stripPrefix` changed, from which `restorePrefix` can undo it. */
export interface StrippedPrefix {
  readonly text: string
  readonly addedSlash: boolean
  readonly urlBefore: string
  readonly urlAfter: string
  readonly baseUrl: string
}

export function stripPrefix(
  { req, plan, saved }: Dispatch,
  pattern: Pattern,
): StrippedPrefix | undefined {
  const matched = matchedPrefixOf(pattern, plan.path!)
  if (matched === '') return undefined
  const urlBefore = req.url
  const origin = urlBefore[0] === '/' ? '' : originOf(urlBefore)
  // The URL `http://host?query` matches the path `/` but has no such slash, so nothing is stripped.
  const text = urlBefore.startsWith(matched, origin.length) ? matched : ''
  const rest = urlBefore.slice(origin.length + text.length)
  const addedSlash = origin === '' && rest[0] !== '/'

  req.url = addedSlash ? `/${rest}` : origin + rest
  req.baseUrl = (saved.baseUrl ?? '') + (text.endsWith('/') ? text.slice(0, -1) : text)
  return { text, addedSlash, urlBefore, urlAfter: req.url, baseUrl: req.baseUrl }
}

/**
 * Restores `req.url` and `req.baseUrl`. If middleware has rewritten `req.url`, the prefix is
 * prepended to the new URL.
 */
export function restorePrefix({ req, saved }: Dispatch, prefix: StrippedPrefix): void {
  req.baseUrl = saved.baseUrl ?? ''
  req.url = req.url === prefix.urlAfter ? prefix.urlBefore : withPrefix(String(req.url), prefix)
}

function withPrefix(url: string, { text, addedSlash }: StrippedPrefix): string {
  const origin = originOf(url)
  const rest = url.slice(origin.length)
  const isSlashSpare = text.endsWith('/') ? rest[0] === '/' : /^\/(?:\?|$)/.test(rest)
  return origin + text + (addedSlash && isSlashSpare ? rest.slice(1) : rest)
}
