import findMyWay from 'find-my-way'
import * as app from '../support/scenarios.js'
import { write, writeJson } from './bare.js'

export function routes() {
  const router = findMyWay()
  for (const path of [...app.fillerPaths(), '/api/status'])
    router.get(path, (req, res) => writeJson(res, app.greeting()))
  router.get('/users/:user/posts/:post', (req, res, { user, post }) =>
    writeJson(res, { user, post }),
  )
  router.get('/welcome', (req, res) => {
    const { type, body } = app.negotiate(req.headers.accept)
    write(res, 200, type, body(), { vary: 'Accept' })
  })
  return (req, res) => router.lookup(req, res)
}
