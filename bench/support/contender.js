// One contender, as a process of its own. Each is written as its own docs would have it.
import { createServer } from 'node:http'
import Negotiator from 'negotiator'
import { cpuSeconds, report } from './child.js'
import { rateInProcess } from './in-process.js'
import { fillerPaths, greeting, HTML_TYPE, JSON_TYPE, PAGE, PLAIN, TEXT_TYPE } from './scenarios.js'
import { found, Order, ORDER, placed, Search } from './scenarios.js'

const VARIANTS = {
  'application/json': { type: JSON_TYPE, body: () => JSON.stringify(greeting()) },
  'text/plain': { type: TEXT_TYPE, body: () => PLAIN },
  'text/html': { type: HTML_TYPE, body: () => PAGE },
}
const OFFERS = Object.keys(VARIANTS)
const negotiate = (accept) => VARIANTS[new Negotiator({ headers: { accept } }).mediaType(OFFERS)]
const step = (req, res, next) => next()

function writeJson(res, value) {
  const body = JSON.stringify(value)
  res.writeHead(200, { 'Content-Type': JSON_TYPE, 'Content-Length': Buffer.byteLength(body) })
  res.end(body)
}

function writeVariant(res, type, body) {
  res.writeHead(200, {
    'Content-Type': type,
    'Content-Length': Buffer.byteLength(body),
    Vary: 'Accept',
  })
  res.end(body)
}

async function copperhead(count = 200) {
  const { createRouter } = await import('../../dist/index.js')
  const router = createRouter()
  for (const path of fillerPaths(count)) router.get(path, greeting)
  router.get('/api/status', () => greeting())
  router.get('/users/:user/posts/:post', (req) => ({
    user: req.params.user,
    post: req.params.post,
  }))
  router.get('/welcome', { json: () => greeting(), text: () => PLAIN, html: () => PAGE })
  router.get('/api/later', async () => greeting())
  router.get('/search', { query: Search }, (req) => found(req.query))
  router.post('/orders', { body: Order }, (req) => placed(req.body))
  return router.use(
    '/shop',
    createRouter()
      .use(step, step, step)
      .get('/cart', () => greeting()),
  )
}

async function inHost(name, router) {
  const { default: host } = await import(name)
  const app = host()
  // The others send neither.
  if (name === 'express') app.disable('etag').disable('x-powered-by')
  return createServer(app.use(router))
}

function inExpressStyle(Router) {
  const router = Router()
  for (const path of fillerPaths(200)) router.get(path, (req, res) => res.json(greeting()))
  router.get('/api/status', (req, res) => res.json(greeting()))
  router.get('/users/:user/posts/:post', ({ params }, res) =>
    res.json({ user: params.user, post: params.post }),
  )
  router.get('/welcome', (req, res) =>
    res.format({
      json: () => res.json(greeting()),
      text: () => res.send(PLAIN),
      html: () => res.send(PAGE),
    }),
  )
  router.get('/api/later', async (req, res) => res.json(greeting()))
  const shop = Router().use(step, step, step)
  return inHost(
    'express',
    router.use(
      '/shop',
      shop.get('/cart', (req, res) => res.json(greeting())),
    ),
  )
}

/** The bare listener routes, reads and checks nothing: the runner tells it what to send. */
let scenario
const VALUES = {
  params: () => ({ user: '42', post: '7' }),
  query: () => found({ q: 'kettle', page: 2 }),
  body: () => placed(ORDER),
}

const CONTENDERS = {
  bare: () =>
    createServer((req, res) => {
      if (scenario === 'variants' || scenario === 'new Accept') writeVariant(res, HTML_TYPE, PAGE)
      else writeJson(res, (VALUES[scenario] ?? greeting)())
    }),

  Copperhead: async () => createServer(await copperhead()),
  'Copperhead, 10,000 routes': async () => createServer(await copperhead(10_000)),
  'Copperhead under connect': async () => inHost('connect', await copperhead()),

  async 'find-my-way'() {
    const router = (await import('find-my-way')).default()
    for (const path of fillerPaths(200)) router.get(path, (req, res) => writeJson(res, greeting()))
    router.get('/api/status', (req, res) => writeJson(res, greeting()))
    router.get('/users/:user/posts/:post', (req, res, { user, post }) =>
      writeJson(res, { user, post }),
    )
    router.get('/welcome', (req, res) => {
      const { type, body } = negotiate(req.headers.accept)
      writeVariant(res, type, body())
    })
    return createServer((req, res) => router.lookup(req, res))
  },

  async Fastify() {
    const app = (await import('fastify')).default()
    const responds = (...names) => {
      const properties = Object.fromEntries(names.map((name) => [name, { type: 'string' }]))
      return { schema: { response: { 200: { type: 'object', properties } } } }
    }
    for (const path of fillerPaths(200)) app.get(path, greeting)
    app.get('/api/status', responds('hello'), () => greeting())
    app.get('/users/:user/posts/:post', responds('user', 'post'), ({ params }) => ({
      user: params.user,
      post: params.post,
    }))
    app.get('/welcome', (request, reply) => {
      const { type, body } = negotiate(request.headers.accept)
      reply.header('Vary', 'Accept').type(type).send(body())
    })
    app.get('/api/later', responds('hello'), async () => greeting())
    app.register(
      async (shop) => {
        for (let i = 0; i < 3; i++) shop.addHook('onRequest', step)
        shop.get('/cart', responds('hello'), () => greeting())
      },
      { prefix: '/shop' },
    )
    const { validatorCompiler } = await import('fastify-type-provider-zod')
    app.register(async (checked) => {
      checked.setValidatorCompiler(validatorCompiler)
      checked.get('/search', { schema: { querystring: Search } }, ({ query }) => found(query))
      checked.post('/orders', { schema: { body: Order } }, ({ body }) => placed(body))
    })
    await app.ready()
    return app.server
  },

  async h3() {
    const { H3, toNodeHandler } = await import('h3/node')
    const app = new H3()
    for (const path of fillerPaths(200)) app.get(path, greeting)
    app.get('/api/status', () => greeting())
    app.get('/users/:user/posts/:post', ({ context: { params } }) => ({
      user: params.user,
      post: params.post,
    }))
    app.get('/welcome', (event) => {
      const { type, body } = negotiate(event.req.headers.get('accept'))
      event.res.headers.set('Content-Type', type)
      event.res.headers.set('Vary', 'Accept')
      return body()
    })
    return createServer(toNodeHandler(app))
  },

  async Hono() {
    const [{ Hono }, { accepts }, { createAdaptorServer }] = await Promise.all(
      ['hono', 'hono/accepts', '@hono/node-server'].map((name) => import(name)),
    )
    const app = new Hono()
    for (const path of fillerPaths(200)) app.get(path, (c) => c.json(greeting()))
    app.get('/api/status', (c) => c.json(greeting()))
    app.get('/users/:user/posts/:post', (c) =>
      c.json({ user: c.req.param('user'), post: c.req.param('post') }),
    )
    app.get('/welcome', (c) => {
      const { type, body } =
        VARIANTS[accepts(c, { header: 'Accept', supports: OFFERS, default: OFFERS[0] })]
      return c.body(body(), 200, { 'Content-Type': type, Vary: 'Accept' })
    })
    const { zValidator } = await import('@hono/zod-validator')
    app.get('/search', zValidator('query', Search), (c) => c.json(found(c.req.valid('query'))))
    app.post('/orders', zValidator('json', Order), (c) => c.json(placed(c.req.valid('json'))))
    return createAdaptorServer(app)
  },

  'express.Router': async () => inExpressStyle((await import('express')).Router),
  'copperhead/express': async () => inExpressStyle((await import('../../dist/express.js')).Router),
}

const server = await CONTENDERS[process.argv[2]]()
report(server, ({ name, inProcess }) => {
  scenario = name
  return inProcess ? rateInProcess(server, name) : cpuSeconds()
})
