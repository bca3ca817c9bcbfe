import fastify from 'fastify'
import { validatorCompiler } from 'fastify-type-provider-zod'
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
