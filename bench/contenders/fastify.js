import fastify from 'fastify'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import { z } from 'zod'
import * as app from '../support/scenarios.js'

function responds(...names) {
  const properties = Object.fromEntries(names.map((name) => [name, { type: 'string' }]))
  return { schema: { response: { 200: { type: 'object', properties } } } }
}

export async function routes() {
  const server = fastify()
  for (const path of app.fillerPaths()) server.get(path, app.greeting)
  server.get('/api/status', responds('hello'), () => app.greeting())
  server.get('/users/:user/posts/:post', responds('user', 'post'), ({ params }) => ({
    user: params.user,
    post: params.post,
  }))
  server.get('/welcome', (request, reply) => {
    const { type, body } = app.negotiate(request.headers.accept)
    reply.header('Vary', 'Accept').type(type).send(body())
  })
  server.register(async (checked) => {
    checked.setValidatorCompiler(validatorCompiler)
    checked.get('/search', { schema: { querystring: app.Search } }, ({ query }) => app.found(query))
    checked.post('/orders', { schema: { body: app.Order } }, ({ body }) => app.placed(body))
  })
  await server.ready()
  return server.routing
}

async function books(api) {
  api.addHook('onRequest', (request, reply, next) => {
    if (request.headers['x-key']) next()
    else reply.code(403).send()
  })
  for (const path of app.fillerPaths()) api.get(path, app.greeting)
  api.get('/books/:id', async (request) => app.bookOf(request.params.id))
  api.post('/books', async (request, reply) => {
    const { data, error } = app.NewBook.safeParse(request.body)
    if (error) reply.code(422)
    else reply.code(201).header(...app.LOCATION)
    return data ?? app.problemOf(error)
  })
}

export async function service() {
  const server = fastify()
  server.addHook('onRequest', (request, reply, next) => {
    reply.header(...app.CORS)
    next()
  })
  await server.register(books, { prefix: '/api' }).ready()
  return server.routing
}

async function signedIn(request, reply) {
  request.user = await app.userByKey(request.headers['x-key'])
  if (!request.user) return reply.code(403).send()
}

export async function accounts(variation) {
  const server = fastify().decorateRequest('user')
  const byZod = variation === 'zod'
  if (byZod) server.setSerializerCompiler(serializerCompiler)
  const returns = (schema) => ({
    schema: { response: { 200: byZod ? schema : z.toJSONSchema(schema, { target: 'draft-7' }) } },
  })
  server.get('/user', async () => app.userOf(7))
  server.get('/me', { onRequest: signedIn }, async (request) => request.user)
  server.get('/account', returns(app.User), async () => app.accountOf(7))
  server.get('/users', async () => app.fifty(app.userOf))
  server.get('/accounts', returns(app.User.array()), async () => app.fifty(app.accountOf))
  await server.ready()
  return server.routing
}
