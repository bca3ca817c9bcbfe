export const BROWSER =
  'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7'

export const JSON_TYPE = 'application/json; charset=utf-8'
export const HTML_TYPE = 'text/html; charset=utf-8'
export const TEXT_TYPE = 'text/plain; charset=utf-8'

export const greeting = () => ({ hello: 'world' })
export const PAGE = '<h1>Hello, world</h1>'
export const PLAIN = 'Hello, world'

export const SCENARIOS = {
  static: { path: '/api/status', accept: '*/*' },
  params: { path: '/users/42/posts/7', accept: '*/*' },
  variants: { path: '/welcome', accept: BROWSER },
  async: { path: '/api/later', accept: '*/*' },
  mounted: { path: '/shop/cart', accept: '*/*' },
  'new Accept': { path: '/welcome', accept: BROWSER, script: 'new-accept.lua' },
}

/** The routes that come ahead of the measured ones: half static, half with a parameter. */
export function fillerPaths(count) {
  return Array.from({ length: count }, (_, i) => (i % 2 ? `/api/list${i}` : `/items${i}/:id`))
}
