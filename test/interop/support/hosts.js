// What every host in docs/hosts.md is tried with. Each runs as a program of its own, made from the page's code.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { read } from '../../support/docs.js'
import { CHROMIUM, freePort, until, untilListening } from '../../support/http.js'
import { postJson } from '../../support/input.js'

const PAGE = read('docs/hosts.md')

/** The page's example of that file. */
export function example(file) {
  const [, rest] = PAGE.split(`\`\`\`js\n// ${file}\n`)
  return rest.slice(0, rest.indexOf('```'))
}

/** The code in a host's cell under "How to mount". */
export function mounting(host) {
  const row = PAGE.split('\n').find((line) => line.startsWith(`| ${host}`))
  return /`(.*?)`/.exec(row.split('|')[2])[1]
}

/** Replaces a piece of code, and fails if the page no longer has it. */
export function swap(code, piece, replacement) {
  if (!code.includes(piece)) throw new Error(`There is no ${piece} in:\n${code}`)
  return code.replace(piece, () => replacement)
}

/** The page's router, with the routes that the checks ask for. */
export const API = `
import { EventEmitter, once } from 'node:events'
import { z } from 'zod'
import { HttpError, link } from 'copperhead'
import { docs } from 'copperhead/openapi'
${example('api.js')}
const Book = z.object({ title: z.string(), year: z.number() })
const params = z.object({ shelf: z.number() })
const query = z.object({ page: z.number(), year: z.object({ min: z.number() }) })
const feeds = new EventEmitter()
let left

api.post('/books', { body: Book, status: 201, form: true }, (req) => req.body)
api.post('/covers', { body: z.object({ cover: z.file() }), consumes: 'multipart' }, async (req) =>
  Buffer.from(await req.body.cover.arrayBuffer()),
)
api.post('/raw', { body: true }, (req) => ({ raw: req.rawBody?.toString() }))
api.get('/shelves/:shelf', { params, query }, (req) => ({ params: req.params, query: req.query }))
api.get('/names/:name', (req) => req.params)
api.get('/links', (req) => [link(req, '/books/:id', { id: 7 }), link(req, { page: 2 })])
api.get('/busy', () => {
  throw new HttpError(429, 'Try later', { headers: { 'Retry-After': 5 } })
})
api.get('/broken', async () => {
  throw new Error('A secret')
})
api.get('/own', () => {})
api.post('/nothing', { body: true }, () => {})
api.post('/own', { body: true }, () => {})
api.get('/feed', 'sse', async function* (req) {
  left = once(req.signal, 'abort')
  const more = once(feeds, 'more')
  yield 'one'
  await more
  yield 'two'
  await left
})
api.post('/feed/more', () => feeds.emit('more'))
api.get('/feed/left', async () => (await left)[0].type)
api.route('brew', '/pot', () => 'Brewing')
api.use('/docs', docs(api, { info: { title: 'Books' } }))
`

export const API_WITHOUT_ERRORS = swap(API, '{ errors: true }', '')

/** Runs a program that listens on `PORT`, until the test ends. */
export async function startHost(t, cwd, command, ...args) {
  const port = await freePort()
  const child = spawn(command, args, { cwd, env: { ...process.env, PORT: port } })
  t.teardown(() => child.kill('SIGKILL'))
  const url = `http://127.0.0.1:${port}`
  const host = {
    child,
    url,
    log: '',
    fetch: (path, init) => fetch(url + path, { redirect: 'manual', ...init }),
    /** The status and the body, as one string. */
    async ask(path, init) {
      const response = await host.fetch(path, init)
      return `${response.status} ${await response.text()}`
    },
  }
  child.stdout.resume()
  child.stderr.on('data', (chunk) => (host.log += chunk))
  await untilListening(port).catch((cause) => {
    throw new Error(`The host did not start:\n${host.log}`, { cause })
  })
  return host
}

export const postForm = (headers) => ({
  method: 'POST',
  headers,
  body: new URLSearchParams({ title: 'Café', year: 1901 }),
})

/** Every byte, so that any decoding as text shows, and more than one chunk of them. */
const COVER = Buffer.from(Array.from({ length: 200_000 }, (_, i) => i % 256))

export function postCover() {
  const body = new FormData()
  body.set('cover', new File([COVER], 'cover.png'))
  return { method: 'POST', body }
}

/** Opens the feed, and gives a function that reads its next event, or `''` at its end. */
export async function openFeed(host, signal) {
  const { body } = await host.fetch('/api/feed', { signal })
  const reader = body.pipeThrough(new TextDecoderStream()).getReader()
  return async () => {
    let text = ''
    while (!text.endsWith('\n\n')) {
      const { done, value } = await reader.read()
      if (done) break
      text += value
    }
    return text
  }
}

const BOOK = '{"title":"Café","year":1901}'

/** What must hold wherever the router is mounted, at `/api`. */
export const CHECKS = {
  async formats(t, host) {
    t.is(await host.ask('/api/books'), '200 [{"title":"Emma"}]')
    const csv = await host.fetch('/api/books', { headers: { accept: 'text/csv' } })
    t.is(await csv.text(), 'title\r\nEmma\r\n')
    t.is(csv.headers.get('content-type'), 'text/csv; charset=utf-8')
    t.true(csv.headers.get('vary').split(/, */).includes('Accept'))
  },

  async head(t, host) {
    const response = await host.fetch('/api/books', { method: 'HEAD' })
    t.is(response.status, 200)
    t.regex(response.headers.get('content-type'), /^application\/json/)
  },

  async bodies(t, host) {
    t.is(await host.ask('/api/books', postJson(JSON.parse(BOOK))), `201 ${BOOK}`)
    t.is(await host.ask('/api/books', postForm()), `201 ${BOOK}`)
    t.is(await host.ask('/api/raw', postJson([1])), '200 {"raw":"[1]"}')
    const echo = await host.fetch('/api/covers', postCover())
    t.true(COVER.equals(Buffer.from(await echo.arrayBuffer())))
  },

  async bodyThatIsReadAndNotAnswered(t, host) {
    t.regex(await host.ask('/api/nothing', postJson({ a: 1 })), /^404 /)
  },

  async refusedUpload(t, host) {
    t.regex(await host.ask('/api/raw', postJson('x'.repeat(3e6))), /^413 /)
    // These take up the connection that it leaves.
    for (let i = 0; i < 4; i++) t.regex(await host.ask('/api/raw', postJson([1])), /^200 /)
  },

  async paramsAndQuery(t, host) {
    t.is(
      await host.ask('/api/shelves/7?page=2&year[min]=1800'),
      '200 {"params":{"shelf":7},"query":{"page":2,"year":{"min":1800}}}',
    )
    t.regex(await host.ask('/api/shelves/7?page=x'), /^400 .*"in":"query"/)
    t.is(await host.ask('/api/names/a%2Fb%2541'), '200 {"name":"a/b%41"}')
  },

  async errors(t, host) {
    t.regex(await host.ask('/api/books', postJson({ year: 1 })), /^422 .*"pointer":"#\/title"/)
    const busy = await host.fetch('/api/busy')
    t.is(busy.status, 429)
    t.is(busy.headers.get('retry-after'), '5')
    t.like(await busy.json(), { detail: 'Try later' })
    t.is(await host.ask('/api/broken'), '500 {"status":500,"title":"Internal Server Error"}')
    await until(() => host.log.includes('A secret'))
  },

  async feed(t, host) {
    const client = new AbortController()
    const nextEvent = await openFeed(host, client.signal)
    t.is(await nextEvent(), 'data: one\n\n')
    // The second event doesn't exist until the first has arrived.
    t.is(await host.ask('/api/feed/more', { method: 'POST' }), '200 true')
    t.is(await nextEvent(), 'data: two\n\n')
    client.abort()
    t.is(await host.ask('/api/feed/left'), '200 abort')
  },

  async links(t, host) {
    t.is(await host.ask('/api/links?q=a'), '200 ["/api/books/7","/api/links?q=a&page=2"]')
    const posted = await host.fetch('/api/books', postForm({ accept: CHROMIUM, origin: host.url }))
    t.deepEqual([posted.status, posted.headers.get('location')], [303, '/api/books'])
    t.regex(await host.ask('/api/books', postForm({ origin: 'https://example.com' })), /^403 /)
  },

  async docs(t, host) {
    const page = await host.ask('/api/docs', { headers: { accept: CHROMIUM } })
    const assets = [...page.matchAll(/(?:src|href)="(\..*?)"/g)].map(([, path]) => path)
    t.true(assets.includes('./docs/swagger-ui-bundle.js'), page)
    for (const path of assets) t.regex(await host.ask(`/api/${path.slice(2)}`), /^200 ./, path)
    const document = await (await host.fetch('/api/docs/openapi.json')).json()
    t.deepEqual(document.servers, [{ url: '/api' }])
    t.truthy(document.paths['/books'].post)
  },
}

/** Runs every check. The host has a route of its own at `/api/own`, and `notFound` matches its 404. */
export async function checkHost(t, host, notFound) {
  for (const check of Object.values(CHECKS)) await check(t, host)
  t.is(await host.ask('/api/own'), '200 own')
  t.regex(await host.ask('/api/none'), notFound)
}

export const BREW = ['/api/pot', { method: 'BREW' }]
export const NOTHING_FOUND = /^404 .*Nothing was found for GET \/api\/none/

/** For a host whose server the router is attached to, and which closes that at SIGTERM. */
export async function checkAttached(t, host) {
  t.is(await host.ask(...BREW), '200 Brewing')
  await checkClosing(t, host)
}

export async function checkClosing(t, host) {
  const nextEvent = await openFeed(host)
  t.is(await nextEvent(), 'data: one\n\n')
  const exited = once(host.child, 'exit')
  host.child.kill('SIGTERM')
  t.is(await nextEvent(), '')
  t.deepEqual(await exited, [0, null])
}
