import { inspect } from 'node:util'
import { isError } from './kind.js'

const HTTP_FIELDS = ['status', 'statusCode', 'expose', 'headers', 'code', 'response']

/** Makes a real error of whatever was thrown, so that it can't pass for `next()` or a signal. */
export function toError(thrown: unknown): Error {
  try {
    return isError(thrown) ? thrown : errorLike(thrown)
  } catch {
    return new Error('Threw a value that throws when it is read', { cause: thrown })
  }
}

function errorLike(thrown: unknown): Error {
  const fields: Record<string, unknown> = Object(thrown)
  const text = typeof thrown === 'string' ? thrown : fields.message
  const message = typeof text === 'string' && text ? text : `Threw ${inspect(thrown)}`
  const kept = HTTP_FIELDS.filter((name) => name in fields).map((name) => [name, fields[name]])
  return Object.assign(new Error(message, { cause: thrown }), Object.fromEntries(kept))
}

/** A promise's reason, or the error that Express makes where there is none. Apps match on it. */
export function reasonOf(reason: unknown): unknown {
  return reason || new Error('Rejected promise')
}
