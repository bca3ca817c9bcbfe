// The hosts of docs/hosts.md, but for the large ones in system/hosts.test.js.
import http2 from 'node:http2'
import https from 'node:https'
import { PassThrough, Readable } from 'node:stream'
import test from 'ava'
import { makeCertificate } from '../support/certificate.js'
import {
  API,
  API_WITHOUT_ERRORS,
  BREW,
  checkAttached,
  checkClosing,
  checkHost,
  CHECKS,
  example,
  mounting,
  NOTHING_FOUND,
  postForm,
  startHost,
  swap,
} from './support/hosts.js'
import { CHROMIUM, until } from '../support/http.js'
import { postJson } from '../support/input.js'
import { linkProject } from '../support/project.js'

const PACKAGES = [
  '@fastify/middie',
  '@hono/node-server',
  'connect',
  'express',
  'express4',
  'fastify',
  'hono',
  'koa',
  'koa-connect',
  'vite',
  'zod',
]

/** Runs `main.js` in a project that has these files, and links to the packages. */
function start(t, files) {
  const folder = linkProject(t, { 'api.js': API, ...files }, ...PACKAGES)
  return startHost(t, folder, process.execPath, 'main.js')
}

const ADDRESS = `Number(process.env.PORT), '127.0.0.1'`
const closing = (name) => `process.once('SIGTERM', () => ${name}.close())`

// No host

/** Like `fetch`, which can't be given a certificate, and speaks no HTTP/2. */
const fetchBy = (host, send) => async (path, init) => {
  const request = new Request(host.url + path, init)
  const body = Buffer.from(await request.arrayBuffer())
  const options = { method: request.method, headers: Object.fromEntries(request.headers) }
  const [status, fields, stream] = await new Promise((resolve, reject) => {
    const outgoing = send(path, { ...options, signal: init?.signal }, resolve).on('error', reject)
    if (!outgoing.writableEnded) outgoing.end(body)
  })
  const headers = Object.entries(fields).filter(([name]) => name !== ':status')
  return new Response(Readable.toWeb(stream), { status, headers })
}

const bare = (module, listener) => `
import { createServer } from 'node:${module}'
import { createRouter } from 'copperhead'
import { api as routes } from './api.js'
const api = createRouter().use('/api', routes).get('/api/own', () => 'own')
const server = api.attach(${listener}).listen(${ADDRESS})
${closing('server')}`

test.serial('node:http', async (t) => {
  const host = await start(t, { 'main.js': bare('http', mounting('`node:http`')) })
  await checkHost(t, host, NOTHING_FOUND)
  await checkAttached(t, host)
})

test.serial('node:https', async (t) => {
  const { key, cert } = makeCertificate()
  const options = JSON.stringify({ key: String(key), cert: String(cert) })
  const host = await start(t, { 'main.js': bare('https', `createServer(${options}, api)`) })
  host.url = swap(host.url, 'http:', 'https:')
  host.fetch = fetchBy(host, (path, options, answer) =>
    https.request(host.url + path, { ...options, ca: cert }, (res) =>
      answer([res.statusCode, res.headers, res]),
    ),
  )
  await checkHost(t, host, NOTHING_FOUND)
  await checkAttached(t, host)
})

test.serial('node:http2', async (t) => {
  const host = await start(t, { 'main.js': bare('http2', mounting('`node:http`')) })
  const session = http2.connect(host.url)
  t.teardown(() => session.destroy())
  host.fetch = fetchBy(host, (path, { method, headers, signal }, answer) => {
    const stream = session.request({ ':path': path, ':method': method, ...headers }, { signal })
    // Only its readable side, since a refused upload is reset once its answer is whole.
    const body = stream.pipe(new PassThrough())
    return stream.on('response', (fields) => answer([fields[':status'], fields, body]))
  })
  await checkHost(t, host, NOTHING_FOUND)
  await checkAttached(t, host)
})

// connect and Express

for (const [name, row, module] of [
  ['connect', 'connect', 'connect'],
  ['Express 4', 'Express', 'express4'],
  ['Express 5', 'Express', 'express'],
]) {
  const main = `
    import createApp from '${module}'
    import { api } from './api.js'
    const app = createApp()
    ${mounting(row)}
    app.use('/api/own', (req, res) => res.end('own'))
    app.use((error, req, res, next) => res.writeHead(error.status).end('host: ' + error.message))
    const server = api.attach(app.listen(${ADDRESS}))
    ${closing('server')}`

  test.serial(name, async (t) => {
    const host = await start(t, { 'main.js': main })
    await checkHost(t, host, /^404 .*Cannot GET \/api\/none/s)
    await checkAttached(t, host)
  })

  test.serial(`${name} gets the errors of a router without \`errors\``, async (t) => {
    const host = await start(t, { 'main.js': main, 'api.js': API_WITHOUT_ERRORS })
    t.is(await host.ask('/api/busy'), '429 host: Try later')
  })
}

// Vite

const VITE_OPTIONS = `{ port: Number(process.env.PORT), host: '127.0.0.1', strictPort: true }`
const VITE = {
  dev: `await (await vite.createServer({ server: ${VITE_OPTIONS} })).listen()`,
  preview: `await vite.build()\nawait vite.preview({ preview: ${VITE_OPTIONS} })`,
}

async function startVite(t, command, files) {
  const host = await start(t, {
    'main.js': `import * as vite from 'vite'\n${VITE[command]}\nconsole.error('Listening')`,
    'vite.config.js': example('vite.config.js'),
    'index.html': '<h1>Home</h1>',
    'public/api/own': 'own',
    ...files,
  })
  // Vite first tries the port with a server that it closes again.
  await until(() => host.log.includes('Listening'))
  return host
}

for (const command of Object.keys(VITE)) {
  test.serial(`Vite's ${command} server`, async (t) => {
    const host = await startVite(t, command)
    await checkHost(t, host, /^200 .*<h1>Home/s)
    t.is(await host.ask('/api/none', { headers: { accept: 'application/json' } }), '404 ')
  })

  test.serial(`Vite's ${command} server lets in a custom verb once attached`, async (t) => {
    const line = `server.middlewares.use('/api', api)`
    const config = swap(example('vite.config.js'), line, `${line}\napi.attach(server.httpServer)`)
    const host = await startVite(t, command, { 'vite.config.js': config })
    t.is(await host.ask(...BREW), '200 Brewing')
  })
}

test.serial("without `errors`, Vite's dev server shows a 4xx as a 500", async (t) => {
  const host = await startVite(t, 'dev', { 'api.js': API_WITHOUT_ERRORS })
  t.regex(await host.ask('/api/busy'), /^500 .*ErrorOverlay/s)
  t.regex(await host.ask('/api/books', postJson({})), /^500 .*ErrorOverlay/s)
})

test.serial('Vite answers a preflight itself, unless its `cors` is off', async (t) => {
  const api = `${API}\napi.options('/books', () => 'ours')`
  const own = example('vite.config.js')
  const off = swap(own, 'export default {', 'export default { server: { cors: false },')
  const answers = []
  for (const config of [own, off]) {
    const host = await startVite(t, 'dev', { 'api.js': api, 'vite.config.js': config })
    const headers = { origin: 'http://localhost:1', 'access-control-request-method': 'POST' }
    answers.push(await host.ask('/api/books', { method: 'OPTIONS', headers }))
  }
  t.deepEqual(answers, ['204 ', '200 ours'])
})

test.serial('with a 404 at its end, Vite no longer answers with index.html', async (t) => {
  const api = `${API}\napi.use(() => new HttpError(404))`
  const host = await startVite(t, 'dev', { 'api.js': api })
  t.regex(await host.ask('/api/none'), /^404 {"status":404/)
  t.regex(await host.ask('/elsewhere'), /^200 .*<h1>Home/s)
})

// Fastify

const FASTIFY = swap(
  example('fastify.js'),
  'await app.listen({ port: 3000',
  `app.get('/api/own', () => 'own')
  app.post('/api/own', (request) => request.body)
  ${closing('app')}
  await app.listen({ port: Number(process.env.PORT)`,
)

test.serial('Fastify', async (t) => {
  const host = await start(t, { 'main.js': FASTIFY })
  await checkHost(t, host, /^404 .*Route GET:\/api\/none not found/)
  t.is(await host.ask('/api/own', postJson({ a: 1 })), '200 {"a":1}')
  t.regex(await host.ask(...BREW), /^404 .*FST_ERR_NOT_FOUND/)
  await checkClosing(t, host)
})

test.serial(
  'without the preParsing hook, Fastify waits for a body that has been read',
  async (t) => {
    const main = swap(FASTIFY, 'body.pipe(new PassThrough())', "(console.error('Parsing'), body)")
    const host = await start(t, { 'main.js': main })
    const posted = host.ask('/api/nothing', postJson({ a: 1 })).catch(() => 'cut off')
    await until(() => host.log.includes('Parsing'))
    // Fastify has had its turn with the first request by the time that it answers another.
    t.is(await host.ask('/api/own'), '200 own')
    host.child.kill('SIGKILL')
    t.is(await posted, 'cut off')
  },
)

test.serial('Fastify gets the errors of a router without `errors`', async (t) => {
  const host = await start(t, { 'main.js': FASTIFY, 'api.js': API_WITHOUT_ERRORS })
  t.regex(await host.ask('/api/busy'), /^429 {"statusCode":429/)
  t.regex(await host.ask('/api/broken'), /^500 .*A secret/)
})

test.serial("only Fastify's earlier onRequest hooks guard the router", async (t) => {
  const line = 'await app.register(middie)'
  const hooks = `
    const refuse = (name) => async (request, reply) => {
      if (request.query.by === name) return reply.code(403).send(name)
    }
    app.addHook('onRequest', refuse('earlier')).addHook('preHandler', refuse('preHandler'))
    app.addHook('onRequest', async (request, reply) => {
      reply.header('X-Reply', 'yes').raw.setHeader('X-Raw', 'yes')
    })
    ${line}
    app.addHook('onRequest', refuse('later'))`
  const host = await start(t, { 'main.js': swap(FASTIFY, line, hooks) })
  t.is(await host.ask('/api/books?by=earlier'), '403 earlier')
  for (const name of ['later', 'preHandler']) {
    t.is(await host.ask(`/api/own?by=${name}`), `403 ${name}`)
    t.regex(await host.ask(`/api/books?by=${name}`), /^200 /)
  }
  const headersOf = async (path) => {
    const { headers } = await host.fetch(path)
    return [headers.get('x-reply'), headers.get('x-raw')]
  }
  t.deepEqual(await headersOf('/api/own'), ['yes', 'yes'])
  t.deepEqual(await headersOf('/api/books'), [null, 'yes'])
})

// Koa

const KOA_EARLIER = `
const app = new Koa()
app.use(async (ctx, next) => {
  ctx.set('X-Before', 'yes')
  await next()
  ctx.set('X-After', 'yes')
  console.error('Done:', ctx.url, ctx.status)
})`

const KOA = swap(
  swap(example('koa.js'), 'const app = new Koa()', KOA_EARLIER),
  'router.attach(app.listen(3000))',
  `app.use((ctx) => {
    if (ctx.path === '/api/own') ctx.body = 'own'
  })
  const server = router.attach(app.listen(${ADDRESS}))
  ${closing('server')}`,
)

test.serial('Koa', async (t) => {
  const host = await start(t, { 'main.js': KOA })
  await checkHost(t, host, /^404 Not Found$/)
  await checkAttached(t, host)
})

test.serial("Koa's earlier middleware sets headers before `next`, and goes on after", async (t) => {
  const host = await start(t, { 'main.js': KOA })
  const { headers } = await host.fetch('/api/books', postForm())
  t.deepEqual([headers.get('x-before'), headers.get('x-after')], ['yes', null])
  t.is((await host.fetch('/api/own')).headers.get('x-after'), 'yes')
  await CHECKS.feed(t, host)
  await until(() => host.log.includes('Done: /api/books 201'))
  await until(() => host.log.includes('Done: /api/feed 200'))
})

test.serial('Koa gets the errors of a router without `errors`', async (t) => {
  const host = await start(t, { 'main.js': KOA, 'api.js': API_WITHOUT_ERRORS })
  t.is(await host.ask('/api/busy'), '429 Try later')
  t.is(await host.ask('/api/broken'), '500 Internal Server Error')
})

test.serial('by koa-connect, a good answer has the status 404', async (t) => {
  const main = `
    import Koa from 'koa'
    import koaConnect from 'koa-connect'
    import { api } from './api.js'
    new Koa().use(koaConnect(api)).listen(${ADDRESS})`
  const host = await start(t, { 'main.js': main })
  t.is(await host.ask('/books'), '404 [{"title":"Emma"}]')
})

// Hono

const HONO_ROUTE = `app.all('/api/*', (c) => handle(c.req.raw))`

const hono = (mount) => `
import { serve } from '@hono/node-server'
${swap(example('hono.js'), HONO_ROUTE, `app.get('/api/own', (c) => c.text('own'))\n${mount}`)}
app.get('/api/later', (c) => c.text('later'))
serve({ fetch: app.fetch, port: Number(process.env.PORT), hostname: '127.0.0.1' })`

test.serial('Hono', async (t) => {
  const host = await start(t, { 'main.js': hono(HONO_ROUTE) })
  await checkHost(t, host, NOTHING_FOUND)
  t.regex(await host.ask('/api/later'), /^404 .*Nothing was found/)
})

test.serial("Hono's mount keeps the prefix if it leaves the request as it is", async (t) => {
  const mount = `app.mount('/api', handle, { replaceRequest: false })`
  await CHECKS.links(t, await start(t, { 'main.js': hono(mount) }))
})

test.serial("Hono's plain mount hides its prefix from links, forms and docs", async (t) => {
  const host = await start(t, { 'main.js': hono(`app.mount('/api', toFetch(api))`) })
  const { links: _links, docs: _docs, ...others } = CHECKS
  for (const check of Object.values(others)) await check(t, host)
  t.is(await host.ask('/api/links'), '200 ["/books/7","/links?page=2"]')
  const posted = await host.fetch('/api/books', postForm({ accept: CHROMIUM }))
  t.is(posted.headers.get('location'), '/books')
  t.false('servers' in (await (await host.fetch('/api/docs/openapi.json')).json()))
})
