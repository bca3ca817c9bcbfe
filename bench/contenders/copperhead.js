import connect from 'connect'
import { createRouter, HttpError, reply } from '../../dist/index.js'
import * as app from '../support/scenarios.js'

export function routes(variation) {
  const router = createRouter()
  for (const path of app.fillerPaths(variation === '10,000 routes' ? 10_000 : undefined))
    router.get(path, app.greeting)
  router.get('/api/status', () => app.greeting())
  router.get('/users/:user/posts/:post', ({ params }) => ({ user: params.user, post: params.post }))
  router.get('/welcome', {
    json: () => app.greeting(),
    text: () => app.PLAIN,
    html: () => app.PAGE,
  })
  router.get('/search', { query: app.Search }, (req) => app.found(req.query))
  router.post('/orders', { body: app.Order }, (req) => app.placed(req.body))
  return variation === 'under connect' ? connect().use(router) : router
}

export function service() {
  const api = createRouter()
  api.use((req, res, next) => next(req.headers['x-key'] ? undefined : new HttpError(403)))
  for (const path of app.fillerPaths()) api.get(path, app.greeting)
  api.get('/books/:id', async (req) => app.bookOf(req.params.id))
  api.post('/books', { body: app.NewBook }, async (req) =>
    reply(req.body, { status: 201, headers: { Location: app.LOCATION[1] } }),
  )
  return createRouter().use(app.cors).use('/api', api)
}
