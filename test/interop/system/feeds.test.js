import { EventEmitter, on } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import { event } from 'copperhead'
import { useChromium } from '../support/chromium.js'
import { alone, until } from '../../support/http.js'
import { startNginx } from '../../support/nginx.js'

const openPage = useChromium(test)

async function startFeed(t, options) {
  const log = []
  const changes = new EventEmitter().setMaxListeners(0)
  const resumedAt = []
  async function* feed(req) {
    resumedAt.push(req.headers['last-event-id'])
    const wakings = on(changes, 'change', { signal: req.signal })
    for (let id = Number(req.headers['last-event-id'] ?? 0); ; await wakings.next()) {
      while (id < log.length) yield event(log[id], { id: ++id, name: 'news', retry: 50 })
    }
  }
  const served = await alone(
    t,
    (router) => router.get('html', () => '<p>').get('sse', feed),
    options,
  )
  const publish = (text) => {
    log.push(text)
    return changes.emit('change')
  }
  return { ...served, changes, resumedAt, publish }
}

test.serial('through a plain nginx, events arrive at once, last, and resume', async (t) => {
  const { url, server, resumedAt, publish } = await startFeed(t, { heartbeat: 200 })
  const page = await openPage()
  await page.goto(await startNginx(t, `proxy_pass ${url}; proxy_read_timeout 1s;`))
  await page.evaluate(`
    window.seen = []
    new EventSource('/').addEventListener('news', ({ data }) => seen.push(data))`)
  await until(() => resumedAt.length === 1)
  publish('one')
  await page.waitForFunction('seen.length === 1')

  await sleep(2500)
  publish('two')
  await page.waitForFunction('seen.length === 2')
  t.deepEqual(resumedAt, [undefined])

  server.closeAllConnections()
  publish('missed')
  await page.waitForFunction('seen.length === 3')
  t.deepEqual(await page.evaluate('seen'), ['one', 'two', 'missed'])
  t.deepEqual(resumedAt, [undefined, '2'])
  await page.close()
})

test.serial('1,000 clients that leave an idle feed leave no listener and no timer', async (t) => {
  const { open, changes } = await startFeed(t)
  const countTimers = () =>
    process.getActiveResourcesInfo().filter((name) => name === 'Timeout').length
  const before = countTimers()
  const clients = []
  for (let i = 0; i < 1000; i++)
    clients.push(await open('/', { headers: { accept: 'text/event-stream' } }))
  t.is(changes.listenerCount('change'), 1000)
  t.true(countTimers() > before + 990)

  for (const client of clients) client.destroy()
  await until(() => changes.listenerCount('change') === 0)
  t.true(countTimers() <= before)
})
