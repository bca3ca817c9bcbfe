import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import test from 'ava'
import { CHROMIUM, freePort, untilListening } from '../support/http.js'
import { startExample } from '../support/process.js'

test('behind a cache, a JSON client and a browser each get their own format', async (t) => {
  const { url } = await startExample(t, 'connect')
  const port = await freePort()
  const folder = mkdtempSync(join(tmpdir(), 'copperhead-'))
  chmodSync(folder, 0o755)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${name};`,
  )
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; pid pid; events {}
    http {
      access_log off; ${temporary.join(' ')}
      proxy_cache_path cache keys_zone=all:1m;
      server {
        listen 127.0.0.1:${port};
        location / { proxy_pass ${url}; proxy_cache all; proxy_cache_valid 1m; add_header X-Cache $upstream_cache_status; }
      }
    }`,
  )
  const nginx = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {
    stdio: 'inherit',
  })
  t.teardown(async () => {
    await once((nginx.kill(), nginx), 'exit')
    rmSync(folder, { recursive: true })
  })
  await untilListening(port)

  const seen = []
  for (const accept of ['application/json', CHROMIUM, 'application/json', CHROMIUM]) {
    const response = await fetch(`http://127.0.0.1:${port}/orders`, { headers: { accept } })
    seen.push(`${response.headers.get('x-cache')} ${(await response.text()).slice(0, 9)}`)
  }
  t.deepEqual(seen, ['MISS [{"id":1,', 'MISS <!doctype', 'HIT [{"id":1,', 'HIT <!doctype'])
})
