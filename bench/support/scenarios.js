import Negotiator from 'negotiator'
import { z } from 'zod'

export const BROWSER =
  'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7'

export const JSON_TYPE = 'application/json; charset=utf-8'
export const HTML_TYPE = 'text/html; charset=utf-8'
export const TEXT_TYPE = 'text/plain; charset=utf-8'

export const greeting = () => ({ hello: 'world' })
export const PAGE = '<h1>Hello, world</h1>'
export const PLAIN = 'Hello, world'

// Every contender checks by these same schemas. The others need `coerce` to read a number.
export const Search = z.object({
  q: z.string().min(1),
  page: z.coerce.number().int().min(1).default(1),
  sort: z.enum(['title', 'year']).default('title'),
})
export const Order = z.object({
  customer: z.string().min(1),
  express: z.boolean(),
  lines: z.array(
    z.object({ sku: z.string(), name: z.string(), count: z.int(), price: z.number() }),
  ),
})
export const found = ({ q, page }) => ({ q, page })
export const placed = ({ lines }) => ({ lines: lines.length })

/** 1 kB as JSON. */
export const ORDER = {
  customer: 'A customer',
  express: true,
  lines: Array.from({ length: 14 }, (_, i) => ({
    sku: `SKU-${1000 + i}`,
    name: 'A copper kettle',
    count: i + 1,
    price: 64.5,
  })),
}

export const NewBook = z.object({ title: z.string().min(1), year: z.int() })
export const bookOf = (id) => ({ id, title: 'Persuasion', year: 1817, tags: ['novel', 'english'] })
export const CORS = ['Access-Control-Allow-Origin', '*']
export const LOCATION = ['Location', '/api/books/7']

export const User = z.object({
  id: z.int(),
  name: z.string(),
  email: z.string(),
  isAdmin: z.boolean(),
})
export const userOf = (id) => ({
  id,
  name: 'A reader',
  email: 'reader@example.com',
  isAdmin: false,
})
export const accountOf = (id) => ({
  id,
  name: 'A reader',
  email: 'reader@example.com',
  isAdmin: false,
  passwordHash: 'x',
})
export const userByKey = async (key) => (key === 'k' ? userOf(7) : undefined)
export const fifty = (recordOf) => Array.from({ length: 50 }, (_, id) => recordOf(id))

/** What a contender with no answer of its own says of a bad body. */
export function problemOf({ issues }) {
  const errors = issues.map(({ path, message }) => ({
    pointer: `#/${path.join('/')}`,
    detail: message,
  }))
  return { status: 422, title: 'Unprocessable Entity', errors }
}

const post = (path, value) => ({ method: 'POST', path, body: JSON.stringify(value) })

/**
 * A contender has up to three apps. `service` has middleware that sets a header, and a mount with a
 * guard, async handlers and a checked body. `routes` has routes alone. `accounts` gives one answer
 * with and without a lookup of the user, or a schema that strips a field.
 */
export const SCENARIOS = {
  read: { app: 'service', path: '/api/books/42' },
  create: { app: 'service', status: 201, ...post('/api/books', { title: 'Emma', year: 1815 }) },
  invalid: { app: 'service', status: 422, ...post('/api/books', { title: 'Emma', year: 'soon' }) },
  missing: { app: 'service', status: 404, path: '/api/no/such' },
  static: { app: 'routes', path: '/api/status' },
  params: { app: 'routes', path: '/users/42/posts/7' },
  negotiated: { app: 'routes', path: '/welcome', accept: BROWSER },
  'new Accept': { app: 'routes', path: '/welcome', accept: BROWSER, changesAccept: true },
  query: { app: 'routes', path: '/search?q=kettle&page=2&sort=year' },
  '1 kB body': { app: 'routes', ...post('/orders', ORDER) },
  record: { app: 'accounts', path: '/user' },
  guard: { app: 'accounts', path: '/me' },
  returns: { app: 'accounts', path: '/account' },
  list: { app: 'accounts', path: '/users' },
  'list, returns': { app: 'accounts', path: '/accounts' },
}

export function headersOf(name) {
  const { accept = '*/*', body } = SCENARIOS[name]
  return { Accept: accept, 'X-Key': 'k', ...(body && { 'Content-Type': 'application/json' }) }
}

const VARIANTS = {
  'application/json': { type: JSON_TYPE, body: () => JSON.stringify(greeting()) },
  'text/plain': { type: TEXT_TYPE, body: () => PLAIN },
  'text/html': { type: HTML_TYPE, body: () => PAGE },
}
export const OFFERS = Object.keys(VARIANTS)
export const variantOf = (type) => VARIANTS[type]
/** For the contenders that can't negotiate by themselves. */
export const negotiate = (accept) =>
  VARIANTS[new Negotiator({ headers: { accept } }).mediaType(OFFERS)]

/** The routes that come ahead of the measured ones: half static, half with a parameter. */
export function fillerPaths(count = 200) {
  return Array.from({ length: count }, (_, i) => (i % 2 ? `/api/list${i}` : `/items${i}/:id`))
}

export function cors(req, res, next) {
  res.setHeader(...CORS)
  next()
}
