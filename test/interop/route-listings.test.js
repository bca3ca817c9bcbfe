import test from 'ava'
import express from 'express'
import listEndpoints from 'express-list-endpoints'
import express4 from 'express4'
import { Router as Router5 } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { end, say } from '../support/handlers.js'

function shop(makeRouter) {
  const list = (req, res) => res.end()
  const guard = (req, res, next) => next()
  const inner = makeRouter().get('/', guard, list).post('/:id', list)
  const router = makeRouter().use(guard).use('/v1/:shop/books', inner).get(['/a', '/b'], list)
  router.route('/chain').all(guard).get(list).put(list)
  return router.use(makeRouter().delete('/flat', list))
}

test('tools list its routes as they list those of Express', (t) => {
  const listed = listEndpoints(express4().use('/api', shop(Router5)))
  t.deepEqual(
    listed.map(({ path, methods, middlewares }) => `${methods} ${path} ${middlewares}`),
    [
      'GET /api/v1/:shop/books guard,list',
      'POST /api/v1/:shop/books/:id list',
      'GET /api/a list',
      'GET /api/b list',
      'GET,PUT /api/chain guard,list,list',
      'DELETE /api/flat list',
    ],
  )
  const tree = (router) =>
    router.listRoutes().map((line) => ({ ...line, router: line.router && tree(line.router) }))
  const odd = (makeRouter) =>
    shop(makeRouter)
      .use(['/x', /y/], shop(makeRouter))
      .get('/*z{.:a}', () => {})
      .get(/r/, () => {})
  t.deepEqual(tree(odd(Router5)), tree(odd(express.Router)))
  t.throws(shop(Router5).stack[2].handle, { message: /only for reading/ })
})

for (const [name, Router] of [
  ['Express 4', Router4],
  ['Express 5', Router5],
]) {
  test(`${name}: a copy of its members still lists its routes, and later ones`, (t) => {
    const router = Router().get('/a', say('a'))
    const copy = Object.assign(function router() {}, router)
    router.post('/b', say('b'))
    t.deepEqual(
      listEndpoints(express4().use('/api', copy)).map(({ path }) => path),
      ['/api/a', '/api/b'],
    )
  })
}

test("its stack has Express 4's names, keys and regular expressions", (t) => {
  function build(make) {
    const inner = make().get('/:id(\\d+)', end).post(['/a', '/b/*'], end)
    return make().use(end).use('/v1/:shop', inner).use('/plain', inner).get('*', end).get(/x/, end)
  }
  const [theirs, ours] = [express4.Router, Router4].map((make) => {
    const router = build(make)
    const layers = router.stack.map(({ name, keys, regexp }) => [name, keys, regexp, { ...regexp }])
    const matched = ['/v1/a%20b/c', '/plain', '/x'].map((url) =>
      router.stack.slice(1).map((layer) => [layer.match(url), layer.params, layer.path]),
    )
    return [layers, matched, listEndpoints(router)]
  })
  t.deepEqual(ours, theirs)
})
