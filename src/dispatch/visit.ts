import type { Params } from '../match/params.js'
import { originOf } from '../match/target.js'
import type { Undo } from '../respond/context.js'
import type { Next, RoutedReq } from './table.js'

/** What a mount took off the URL, in order to put it back. */
interface Trim {
  readonly prefix: string
  readonly addedSlash: boolean
  readonly urlBefore: string
  readonly urlAfter: string
  readonly baseUrl: string
}

export type Arrival = Pick<RoutedReq, 'url' | 'method' | 'baseUrl' | 'params' | 'mediaType'>

/** A request as it came into a router, which is how it must leave. */
export class Visit {
  readonly url: string
  readonly method: string
  readonly baseUrl: string | undefined
  readonly params: Params | undefined
  readonly #req: RoutedReq
  readonly #mediaType: string | undefined
  readonly #next: Next | undefined
  #trim: Trim | undefined = undefined
  #undos: Undo[] | undefined = undefined

  constructor(req: RoutedReq, arrival: Arrival) {
    this.url = arrival.url
    this.method = arrival.method
    this.baseUrl = arrival.baseUrl
    this.params = arrival.params
    this.#req = req
    this.#mediaType = arrival.mediaType
    this.#next = req.next
    req.originalUrl ||= req.url
    req.baseUrl ||= ''
  }

  /** The `baseUrl` that the running layer was given. */
  get mountedAt(): string {
    return this.#trim?.baseUrl ?? this.baseUrl ?? ''
  }

  /** Moves the start of the path that a mount `matched` from `req.url` to `req.baseUrl`. */
  enterMount(matched: string): void {
    if (this.#trim !== undefined) return
    const req = this.#req
    const urlBefore = req.url
    const origin = originOf(urlBefore)
    // `http://host?query` has the path `/`, but no slash to take.
    const prefix = urlBefore[origin.length] === '/' ? matched : ''
    const rest = urlBefore.slice(origin.length + prefix.length)
    const addedSlash = origin === '' && rest[0] !== '/'

    req.url = addedSlash ? `/${rest}` : origin + rest
    req.baseUrl = (this.baseUrl ?? '') + (prefix.endsWith('/') ? prefix.slice(0, -1) : prefix)
    this.#trim = { prefix, addedSlash, urlBefore, urlAfter: req.url, baseUrl: req.baseUrl }
  }

  undoLater(undo: Undo): void {
    ;(this.#undos ??= []).push(undo)
  }

  /** Undoes an layer's preparations, and puts a mount's prefix back in front of the URL. */
  leaveEntry(): void {
    while (this.#undos?.length) this.#undos.pop()!()
    const trim = this.#trim
    if (trim === undefined) return
    const req = this.#req
    req.baseUrl = this.baseUrl ?? ''
    req.url = req.url === trim.urlAfter ? trim.urlBefore : withPrefix(String(req.url), trim)
    this.#trim = undefined
  }

  end(): void {
    const req = this.#req
    req.baseUrl = this.baseUrl
    req.params = this.params
    req.mediaType = this.#mediaType
    req.next = this.#next
  }
}

function withPrefix(url: string, { prefix, addedSlash }: Trim): string {
  const origin = originOf(url)
  const rest = url.slice(origin.length)
  const isSlashSpare = prefix.endsWith('/') ? rest[0] === '/' : /^\/(?:\?|$)/.test(rest)
  return origin + prefix + (addedSlash && isSlashSpare ? rest.slice(1) : rest)
}
