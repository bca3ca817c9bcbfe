import { z } from 'zod'
import { createRouter, HttpError } from 'copperhead'
import { signedIn, unauthorized } from './login.ts'
import { addAccount, addSession } from './store.ts'

/** All that anyone sees of an account. */
export const User = z.object({ id: z.int(), name: z.string() }).meta({ id: 'User' })
const Credentials = z.object({
  name: z.string().min(1).max(40),
  password: z.string().min(8).max(200),
})
const Session = z.object({ token: z.string() })

export const accounts = createRouter()

accounts
  .with({ body: Credentials, status: 201, openapi: { tags: ['accounts'] } })
  .post('/users', { returns: User }, async ({ body }) => {
    return (await addAccount(body.name, body.password)) ?? new HttpError(409, 'That name is taken')
  })
  .post('/sessions', { returns: Session }, async ({ body }) => {
    const token = await addSession(body.name, body.password)
    return token ? { token } : unauthorized('The name or the password is wrong')
  })

accounts.get('/me', { returns: User, openapi: { tags: ['accounts'] } }, signedIn, (req) => req.user)
