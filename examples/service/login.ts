import { guard, HttpError, type Request } from 'copperhead'
import { accountByToken } from './store.ts'

export const securitySchemes = { token: { type: 'http', scheme: 'bearer' } }
const openapi = { security: [{ token: [] }] }

export function unauthorized(message: string): HttpError {
  return new HttpError(401, message, { headers: { 'WWW-Authenticate': 'Bearer' } })
}

async function userOf({ headers }: Request) {
  const token = /^Bearer (\S+)$/i.exec(headers.authorization ?? '')?.[1]
  return (token && (await accountByToken(token))) || unauthorized('Send a valid token')
}

export const signedIn = guard('user', userOf, { openapi })

/** A request may come without a token, but not with a wrong one. */
export const anyone = guard('user', (req) => req.headers.authorization && userOf(req), {
  optional: true,
  openapi,
})
