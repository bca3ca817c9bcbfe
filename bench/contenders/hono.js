import { getRequestListener } from '@hono/node-server'
import { zValidator } from '@hono/zod-validator'
import { Hono } from 'hono'
import { accepts } from 'hono/accepts'
import * as app from '../support/scenarios.js'

function withFiller(hono) {
  for (const path of app.fillerPaths()) hono.get(path, (c) => c.json(app.greeting()))
  return hono
}

export function routes() {
  const hono = withFiller(new Hono())
  hono.get('/api/status', (c) => c.json(app.greeting()))
  hono.get('/users/:user/posts/:post', (c) =>
    c.json({ user: c.req.param('user'), post: c.req.param('post') }),
  )
  hono.get('/welcome', (c) => {
    const { type, body } = app.variantOf(
      accepts(c, { header: 'Accept', supports: app.OFFERS, default: app.OFFERS[0] }),
    )
    return c.body(body(), 200, { 'Content-Type': type, Vary: 'Accept' })
  })
  hono.get('/search', zValidator('query', app.Search), (c) =>
    c.json(app.found(c.req.valid('query'))),
  )
  hono.post('/orders', zValidator('json', app.Order), (c) =>
    c.json(app.placed(c.req.valid('json'))),
  )
  return getRequestListener(hono.fetch)
}

export function service() {
  const api = withFiller(
    new Hono().use(async (c, next) => (c.req.header('x-key') ? next() : c.body(null, 403))),
  )
  api.get('/books/:id', async (c) => c.json(app.bookOf(c.req.param('id'))))
  const checked = zValidator(
    'json',
    app.NewBook,
    ({ error }, c) => error && c.json(app.problemOf(error), 422),
  )
  api.post('/books', checked, async (c) =>
    c.json(c.req.valid('json'), 201, { Location: app.LOCATION[1] }),
  )

  const hono = new Hono().use((c, next) => {
    c.header(...app.CORS)
    return next()
  })
  hono.route('/api', api).notFound((c) => c.json({ status: 404, title: 'Not Found' }, 404))
  return getRequestListener(hono.fetch)
}
