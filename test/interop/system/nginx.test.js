import test from 'ava'
import { CHROMIUM } from '../../support/http.js'
import { startNginx } from '../../support/nginx.js'
import { startExample } from '../../support/process.js'

test('behind a cache, a JSON client and a browser each get their own format', async (t) => {
  const { url } = await startExample(t, 'connect')
  const proxy = await startNginx(
    t,
    `proxy_pass ${url}; proxy_cache all; proxy_cache_valid 1m; add_header X-Cache $upstream_cache_status;`,
  )

  const seen = []
  for (const accept of ['application/json', CHROMIUM, 'application/json', CHROMIUM]) {
    const response = await fetch(`${proxy}/orders`, { headers: { accept } })
    seen.push(`${response.headers.get('x-cache')} ${(await response.text()).slice(0, 9)}`)
  }
  t.deepEqual(seen, ['MISS [{"id":1,', 'MISS <!doctype', 'HIT [{"id":1,', 'HIT <!doctype'])
})
