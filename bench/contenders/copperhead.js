import connect from 'connect'
import * as app from '../support/scenarios.js'

// The baseline's variation is the URL of its build.
const build = process.argv.find((one) => one.startsWith('file:')) ?? '../../dist/index.js'
const { createRouter, guard, HttpError, reply } = await import(build)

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

export function accounts() {
  const signedIn = guard('user', (req) => app.userByKey(req.headers['x-key']))
  return createRouter()
    .get('/user', async () => app.userOf(7))
    .get('/me', signedIn, async (req) => req.user)
    .get('/account', { returns: app.User }, async () => app.accountOf(7))
    .get('/users', async () => app.fifty(app.userOf))
    .get('/accounts', { returns: app.User.array() }, async () => app.fifty(app.accountOf))
}
