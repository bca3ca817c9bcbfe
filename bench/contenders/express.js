// The same handlers, in Express's style, on its router or on ours.
import express from 'express'
import { Router } from '../../dist/express.js'
import * as app from '../support/scenarios.js'

function routerOf(variation) {
  const router = variation === 'ours' ? Router() : express.Router()
  for (const path of app.fillerPaths()) router.get(path, (req, res) => res.json(app.greeting()))
  return router
}

// The others send neither header.
const host = () => express().disable('etag').disable('x-powered-by')

export function routes(variation) {
  const router = routerOf(variation)
  router.get('/api/status', (req, res) => res.json(app.greeting()))
  router.get('/users/:user/posts/:post', ({ params }, res) =>
    res.json({ user: params.user, post: params.post }),
  )
  router.get('/welcome', (req, res) =>
    res.format({
      json: () => res.json(app.greeting()),
      text: () => res.send(app.PLAIN),
      html: () => res.send(app.PAGE),
    }),
  )
  return host().use(router)
}

export function service(variation) {
  const api = routerOf(variation)
  api.get('/books/:id', async (req, res) => res.json(app.bookOf(req.params.id)))
  api.post('/books', express.json(), async (req, res) => {
    const { data, error } = app.NewBook.safeParse(req.body)
    if (error) res.status(422).json(app.problemOf(error))
    else
      res
        .status(201)
        .set(...app.LOCATION)
        .json(data)
  })
  const guard = (req, res, next) => (req.headers['x-key'] ? next() : res.sendStatus(403))
  return host()
    .use(app.cors)
    .use('/api', guard, api)
    .use((req, res) => res.status(404).json({ status: 404, title: 'Not Found' }))
}
