// Conditional requests: `If-Match`, `If-None-Match`, `If-Modified-Since` and `If-Unmodified-Since`.
import type { IncomingHttpHeaders } from 'node:http'
import { inspect } from 'node:util'
import { isGetOrHead, type Req, type Res } from '../../http/message.js'
import { HttpError, withoutStack } from '../../values/error.js'
import { isObject, isThenable } from '../../values/kind.js'
import { hasValidator, isEntityTag, listsTag, parseHttpDate } from './validators.js'

/** The `ETag` and `Last-Modified` values that identify the current version of a resource. */
export interface Validators {
  /**
   * The resource's entity tag, such as `'"v1"'`. If the resource has a different tag in each
   * format, such as JSON and HTML, pass an array of them all.
   */
  etag?: string | readonly string[]
  lastModified?: Date | string | number
}

/**
 * A 412 or 416 that replaces an otherwise successful response. It is sent directly rather than
 * passed to error handlers, because nothing went wrong in the app.
 */
export class ConditionFailed extends HttpError {}

/**
 * Throws a 412 `HttpError` if the request's `If-Match`, `If-Unmodified-Since` or `If-None-Match`
 * condition fails. Call it before changing a resource. Pass `null` if the resource doesn't exist.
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
    // On GET or HEAD, a matching `If-None-Match` means 304 rather than 412. That is decided later,
    // from the response's `ETag`.
    (validators && !isGetOrHead(req) && matchesIfNoneMatch(req.headers, tags)
      ? 'If-None-Match'
      : undefined)
  if (failed) throw new HttpError(412, preconditionMessage(failed))
}

/**
 * Normalizes `etag` and `lastModified`. Throws if either is malformed, because ignoring it would
 * let a stale write through.
 */
function readValidators(
  validators: Validators,
  headers: IncomingHttpHeaders,
): { tags: string[]; modified: number } {
  // Detects a misnamed property, such as `{ mtime }` for `{ lastModified }`, which would cause
  // `If-Unmodified-Since` to be ignored.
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

/**
 * Whether the client's cached copy is current, so that a 304 can be sent. Throws a 412 if
 * `If-Match` or `If-Unmodified-Since` fails.
 */
export function isFresh(req: Req, res: Res): boolean {
  // Fast path: if the response has no `ETag` or `Last-Modified`, the only condition that can match
  // is a `*`, as in `If-None-Match: *`. Looking for that in `rawHeaders` saves Node from building
  // `req.headers`.
  if (!hasValidator(res) && req.rawHeaders?.length > 0 && !req.rawHeaders.includes('*'))
    return false
  const { headers = {} } = req
  const cached = headers['if-none-match'] ?? headers['if-modified-since']
  const condition = cached ?? headers['if-match'] ?? headers['if-unmodified-since']
  if (condition === undefined || res.statusCode >= 300 || !isGetOrHead(req)) return false
  const tags = [res.getHeader('etag') ?? []].flat().map(String)
  const lastModified = res.getHeader('last-modified')
  const modified = Date.parse(String(lastModified))
  // Ignore `If-Match` if the response has no `ETag` to compare it with.
  if (tags.length > 0 || headers['if-match'] === undefined) {
    const failed = failedCondition(headers, tags, modified)
    if (failed) throw withoutStack(() => new ConditionFailed(412, preconditionMessage(failed)))
  }

  // As in Express, `Cache-Control: no-cache` (a browser reload) always gets the full response.
  if (/(?:^|,)\s*no-cache\s*(?:,|$)/.test(headers['cache-control'] ?? '')) return false
  if (headers['if-none-match']) return matchesIfNoneMatch(headers, tags)
  const since = headers['if-modified-since']
  return modified <= (since === lastModified ? modified : parseHttpDate(since))
}

/**
 * Returns the name of the header whose condition fails, if any, by steps 1 and 2 of RFC 9110,
 * section 13.2.2. `tags` is `undefined` if the resource doesn't exist.
 */
function failedCondition(
  headers: IncomingHttpHeaders,
  tags: string[] | undefined,
  modified: number,
): string | undefined {
  const expected = headers['if-match']
  if (expected !== undefined) {
    return tags && (expected === '*' || listsTag(expected, tags, 'strong')) ? undefined : 'If-Match'
  }
  // HTTP dates have a resolution of one second, so only a later second counts as newer. If either
  // time is missing or invalid (`NaN`), the comparison is false and the condition passes.
  const isNewer = modified >= parseHttpDate(headers['if-unmodified-since']) + 1000
  return isNewer ? 'If-Unmodified-Since' : undefined
}

function matchesIfNoneMatch(
  { 'if-none-match': listed }: IncomingHttpHeaders,
  tags: string[],
): boolean {
  return listed !== undefined && (listed === '*' || listsTag(listed, tags, 'weak'))
}

function preconditionMessage(header: string): string {
  return `The resource is not in the state that ${header} asks for`
}
