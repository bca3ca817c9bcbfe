// Stands in for a database. Its records have fields that no client may see.
import { createHash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto'

export interface Account {
  id: number
  name: string
  salt: Buffer
  passwordHash: Buffer
}

export interface Note {
  id: number
  owner: Account
  title: string
  text: string
  isPublic: boolean
}

const accounts = new Map<string, Account>()
/** By the hash of the token, so that a copy of the store opens no account. */
const sessions = new Map<string, Account>()
export const notes = new Map<number, Note>()
let lastId = 0

/** There is none if the name is taken. */
export async function addAccount(name: string, password: string): Promise<Account | undefined> {
  const salt = randomBytes(16)
  const account = { id: ++lastId, name, salt, passwordHash: await hashPassword(password, salt) }
  if (accounts.has(name)) return undefined
  accounts.set(name, account)
  return account
}

/** Gives a new token, if the password is right. */
export async function addSession(name: string, password: string): Promise<string | undefined> {
  const account = accounts.get(name)
  // Also for an unknown name, which would otherwise be refused sooner.
  const hash = await hashPassword(password, account?.salt ?? randomBytes(16))
  if (!account || !timingSafeEqual(hash, account.passwordHash)) return undefined
  const token = randomBytes(32).toString('base64url')
  sessions.set(hashToken(token), account)
  return token
}

export async function accountByToken(token: string): Promise<Account | undefined> {
  return sessions.get(hashToken(token))
}

export function addNote(fields: Omit<Note, 'id'>): Note {
  const note = { id: ++lastId, ...fields }
  notes.set(note.id, note)
  return note
}

function hashPassword(password: string, salt: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, 64, (error, hash) => (error ? reject(error) : resolve(hash)))
  })
}

function hashToken(token: string): string {
  return createHash('sha256').update(token).digest('hex')
}
