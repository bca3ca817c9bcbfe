import { H3, toNodeHandler } from 'h3/node'
import * as app from '../support/scenarios.js'

export function routes() {
  const h3 = new H3()
  for (const path of app.fillerPaths()) h3.get(path, app.greeting)
  h3.get('/api/status', () => app.greeting())
  h3.get('/users/:user/posts/:post', ({ context: { params } }) => ({
    user: params.user,
    post: params.post,
  }))
  h3.get('/welcome', (event) => {
    const { type, body } = app.negotiate(event.req.headers.get('accept'))
    event.res.headers.set('Content-Type', type)
    event.res.headers.set('Vary', 'Accept')
    return body()
  })
  return toNodeHandler(h3)
}
