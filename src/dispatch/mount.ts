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

/** Moves the first `length` characters of the path from `req.url` to `req.baseUrl`. */
export function trimUrl(req: RoutedReq, length: number, baseUrl: string): Trim {
  const urlBefore = req.url
  const origin = originOf(urlBefore)
  // `http://host?query` has the path `/`, but no slash to take.
  const end = origin.length + (urlBefore[origin.length] === '/' ? length : 0)
  const prefix = urlBefore.slice(origin.length, end)
  const rest = urlBefore.slice(end)
  const addedSlash = origin === '' && rest[0] !== '/'

  req.url = addedSlash ? `/${rest}` : origin + rest
  req.baseUrl = baseUrl + (prefix.endsWith('/') ? prefix.slice(0, -1) : prefix)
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
