import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import { head, HOSTS, mounted, until } from '../support/http.js'
import { startNode } from '../support/process.js'

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: middleware that wraps end can hold the body back and change it`, async (t) => {
    function shout(req, res, next) {
      const { end } = res
      res.end = (body) => setTimeout(() => end.call(res, body?.toUpperCase()), 5)
      next()
    }
    const { text } = await mounted(t, (router) => router.use(shout).get(() => 'hello'), {}, host)
    t.is(await text('/'), 'HELLO')
  })

  test(`${name}: an answered request does not wait for a full collection to be freed`, async (t) => {
    const kept = await startNode(t, ['--expose-gc', 'test/support/short-lived.js', name])
    t.true(Number(kept) < 100, kept)
  })
}

test('middleware that wraps only write is not handed a buffered body', async (t) => {
  function mute(req, res, next) {
    res.write = () => true
    next()
  }
  const { text } = await mounted(t, (router) => router.use(mute).get(() => 'héllo'))
  t.is(await text('/'), 'héllo')
})

test('a response has ended when next returns, and then finishes and closes once', async (t) => {
  const events = []
  function watch(req, res, next) {
    for (const event of ['finish', 'close']) res.on(event, () => events.push(event))
    res.cork()
    next()
    events.push(res.writableEnded ? 'ended' : 'open')
  }
  const { text } = await mounted(t, (router) => router.use(watch).get(() => 'hello'))
  t.is(await text('/'), 'hello')
  await until(() => events.includes('close'))
  t.deepEqual(events, ['ended', 'finish', 'close'])
})

test('a large body finishes only once the client has taken it', async (t) => {
  const body = 'x'.repeat(64 * 1024 * 1024)
  let finished
  let hasFinished = false
  const { open } = await mounted(t, (router) =>
    router.get((req, res) => {
      finished = once(res, 'finish').then(() => (hasFinished = true))
      return body
    }),
  )
  const res = await open('/', { headers: { connection: 'close' } })
  await sleep(50)
  t.false(hasFinished)
  t.is(Buffer.concat(await res.toArray()).length, body.length)
  await finished
})

test('pipelined requests are answered in order, whichever is ready first', async (t) => {
  const { raw } = await mounted(t, (router) => {
    router.get('/slow', () => sleep(10, '<slow>')).get('/:name', (req) => `<${req.params.name}>`)
  })
  const requests = ['/a', '/slow', '/b'].map((path) => head(`GET ${path}`))
  const answers = await raw(requests.join('') + head('GET /c', 'Connection: close'))
  t.deepEqual(answers.match(/<\w+>/g), ['<a>', '<slow>', '<b>', '<c>'])
})

test('middleware that wraps only write sees all of a stream', async (t) => {
  function shout(req, res, next) {
    const { write } = res
    res.write = (chunk) => write.call(res, String(chunk).toUpperCase())
    next()
  }
  const { text } = await mounted(t, (router) =>
    router.get('json', shout, () => ['a', 'b'].values()),
  )
  t.is(await text('/'), '["A","B"]')
})
