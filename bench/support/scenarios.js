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

export const SCENARIOS = {
  static: { path: '/api/status', accept: '*/*' },
  params: { path: '/users/42/posts/7', accept: '*/*' },
  variants: { path: '/welcome', accept: BROWSER },
  async: { path: '/api/later', accept: '*/*' },
  mounted: { path: '/shop/cart', accept: '*/*' },
  'new Accept': { path: '/welcome', accept: BROWSER, script: 'new-accept.lua' },
  query: { path: '/search?q=kettle&page=2&sort=year', accept: '*/*' },
  body: { method: 'POST', path: '/orders', accept: '*/*', body: JSON.stringify(ORDER) },
}

export function headersOf(name) {
  const { accept, body } = SCENARIOS[name]
  return { Accept: accept, ...(body && { 'Content-Type': 'application/json' }) }
}

/** The routes that come ahead of the measured ones: half static, half with a parameter. */
export function fillerPaths(count) {
  return Array.from({ length: count }, (_, i) => (i % 2 ? `/api/list${i}` : `/items${i}/:id`))
}
