import { originOf } from '../match/target.js'
import type { RoutedReq } from './table.js'

/** What a mount took off the URL, in order to put it back. */
export interface Trim {
  readonly prefix: string
  readonly addedSlash: boolean
  readonly baseUrl: string
  readonly urlBefore: string
  readonly urlAfter: string
}

/** Moves the start of the path that a mount `matched` from `req.url` to `req.baseUrl`. */
export function trimUrl(req: RoutedReq, matched: string, baseUrl: string): Trim {
  const urlBefore = req.url
  const origin = originOf(urlBefore)
  // `http://host?query` has the path `/`, but no slash to take.
  const prefix = urlBefore[origin.length] === '/' ? matched : ''
  const rest = urlBefore.slice(origin.length + prefix.length)
  const addedSlash = origin === '' && rest[0] !== '/'

  req.url = addedSlash ? `/${rest}` : origin + rest
  req.baseUrl = baseUrl + (prefix[prefix.length - 1] === '/' ? prefix.slice(0, -1) : prefix)
  return { prefix, addedSlash, baseUrl, urlBefore, urlAfter: req.url }
}

/** Puts the prefix back, in front of whatever the mounted function made of the URL. */
export function restoreUrl(req: RoutedReq, trim: Trim): void {
  req.baseUrl = trim.baseUrl
  req.url = req.url === trim.urlAfter ? trim.urlBefore : withPrefix(String(req.url), trim)
}

function withPrefix(url: string, { prefix, addedSlash }: Trim): string {
  const origin = originOf(url)
  const rest = url.slice(origin.length)
  const isSlashSpare = prefix.endsWith('/') ? rest[0] === '/' : /^\/(?:\?|$)/.test(rest)
  return origin + prefix + (addedSlash && isSlashSpare ? rest.slice(1) : rest)
}
