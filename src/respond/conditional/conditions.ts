import type { IncomingHttpHeaders } from 'node:http'
import { inspect } from 'node:util'
import { isRead, type Req, type Res } from '../../http/message.js'
import { HttpError, withoutStack } from '../../values/error.js'
import { isObject, isThenable } from '../../values/kind.js'
import { hasValidator, isEntityTag, listsTag, timeOf } from './validators.js'

/** What tells one state of a resource from another. */
export interface Validators {
  /** Its entity tag, or a list with that of each format. */
  etag?: string | readonly string[]
  lastModified?: Date | string | number
}

/** A 412 or 416 for an answer that was otherwise right. It is sent, not raised: no one has erred. */
export class ConditionFailed extends HttpError {}

/**
 * Throws a 412 error unless the request's `If-Match`, `If-Unmodified-Since` and `If-None-Match`
 * let it go ahead. Call it before a write, with `null` for a resource that doesn't exist.
 *
 * @example checkPreconditions(req, note && { etag: `"${note.version}"` })
 */
export function checkPreconditions(
  req: { method?: string; headers: IncomingHttpHeaders },
  validators: Validators | null | undefined,
): void {
  const { tags, modified } = readValidators(validators ?? {}, req.headers)
  if (/^(?:CONNECT|OPTIONS|TRACE)$/.test(req.method!)) return
  const failed =
    failedCondition(req.headers, validators ? tags : undefined, modified) ??
    // For a read this means 304, which the reply gets by its own `ETag`.
    (validators && !isRead(req) && existsAsListed(req.headers, tags) ? 'If-None-Match' : undefined)
  if (failed) throw new HttpError(412, causeOf(failed))
}

/** A validator that can't be compared would let a stale write through, so it throws. */
function readValidators(
  validators: Validators,
  headers: IncomingHttpHeaders,
): { tags: string[]; modified: number } {
  // With a time under another name, such as `mtime`, this header would be passed over.
  const isMisnamed = (): boolean =>
    headers['if-unmodified-since'] !== undefined &&
    !('lastModified' in validators || 'etag' in validators) &&
    Object.keys(validators).length > 0
  if (!isObject(validators) || isThenable(validators) || isMisnamed()) {
    throw new TypeError(
      `checkPreconditions takes { etag, lastModified } or null, not ${inspect(validators)}`,
    )
  }
  const { etag, lastModified } = validators
  const tags = [etag ?? []].flat().map((tag: unknown) => {
    if (tag != null && !Number.isNaN(tag) && isEntityTag(String(tag))) return String(tag)
    throw new TypeError(
      `${inspect(tag)} is not an entity tag. Write it as in the ETag header, in quotes: '"v1"'.`,
    )
  })
  const modified = new Date(lastModified ?? NaN).getTime()
  if (lastModified != null && (Number.isNaN(modified) || typeof lastModified === 'boolean')) {
    throw new TypeError(`${inspect(lastModified)} is not a time. Give lastModified a Date.`)
  }
  return { tags, modified }
}

/** Whether the client has this answer already. It throws if the client wanted another. */
export function isFresh(req: Req, res: Res): boolean {
  // Without a validator only `*` can match, and Node is spared building `req.headers`.
  if (!hasValidator(res) && req.rawHeaders?.length > 0 && !req.rawHeaders.includes('*'))
    return false
  const { headers = {} } = req
  const cached = headers['if-none-match'] ?? headers['if-modified-since']
  const condition = cached ?? headers['if-match'] ?? headers['if-unmodified-since']
  if (condition === undefined || res.statusCode >= 300 || !isRead(req)) return false
  const tags = [res.getHeader('etag') ?? []].flat().map(String)
  const lastModified = res.getHeader('last-modified')
  const modified = Date.parse(String(lastModified))
  // An answer without a tag can't be shown to be the wrong one.
  if (tags.length > 0 || headers['if-match'] === undefined) {
    const failed = failedCondition(headers, tags, modified)
    if (failed) throw withoutStack(() => new ConditionFailed(412, causeOf(failed)))
  }

  // As in Express, a reload gets the whole answer.
  if (/(?:^|,)\s*no-cache\s*(?:,|$)/.test(headers['cache-control'] ?? '')) return false
  if (headers['if-none-match']) return existsAsListed(headers, tags)
  const since = headers['if-modified-since']
  return modified <= (since === lastModified ? modified : timeOf(since))
}

/** Steps 1 and 2 of RFC 9110, section 13.2.2. A resource that doesn't exist has no list of `tags`. */
function failedCondition(
  headers: IncomingHttpHeaders,
  tags: string[] | undefined,
  modified: number,
): string | undefined {
  const expected = headers['if-match']
  if (expected !== undefined) {
    return tags && (expected === '*' || listsTag(expected, tags, 'strong')) ? undefined : 'If-Match'
  }
  // An HTTP date has whole seconds. If either time is unknown, the comparison is false.
  const isNewer = modified >= timeOf(headers['if-unmodified-since']) + 1000
  return isNewer ? 'If-Unmodified-Since' : undefined
}

function existsAsListed({ 'if-none-match': listed }: IncomingHttpHeaders, tags: string[]): boolean {
  return listed !== undefined && (listed === '*' || listsTag(listed, tags, 'weak'))
}

function causeOf(header: string): string {
  return `The resource is not in the state that ${header} asks for`
}
