import { EventEmitter } from 'node:events'
import { PassThrough } from 'node:stream'
import bodyParser from 'body-parser'
import { createRouter, HttpError, redirect, reply } from 'copperhead'

const router = createRouter({ types: ['json', 'csv', 'html'], formatParam: 'format', etag: true })
const changes = new EventEmitter().setMaxListeners(0)
const orders = new Map()
let lastId = 0

function create({ item, quantity = 1, tags = [] }) {
  if (typeof item !== 'string') throw new HttpError(422, 'An order needs an item')
  const order = { id: ++lastId, item, quantity, tags, placed: new Date() }
  orders.set(String(order.id), order)
  changes.emit('change', { created: order })
  return order
}

create({ item: 'Copper kettle', quantity: 2, tags: ['kitchen', 'gift'] })
create({ item: 'Jam pan, 9 litres', tags: ['kitchen'] })
create({ item: 'Weathervane', quantity: 12, tags: ['roof'] })

router.get('/', () => redirect('/orders'))
router.get('/orders', () => [...orders.values()])
router.get('/orders/:id', (req) => orders.get(req.params.id))

router.post('/orders', { consumes: 'json' }, bodyParser.json(), (req) => {
  const order = create(req.body ?? {})
  return reply(order, { status: 201, headers: { Location: `/orders/${order.id}` } })
})

router.delete('/orders/:id', (req) => {
  if (!orders.delete(req.params.id)) return undefined
  changes.emit('change', { deleted: Number(req.params.id) })
  return reply(null)
})

// The router destroys the stream when the client goes.
router.get('/events', 'sse', () => {
  const events = new PassThrough({ objectMode: true })
  const forward = (change) => events.write(change)
  changes.on('change', forward)
  return events.on('close', () => changes.off('change', forward))
})

const server = router.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  const url = `http://127.0.0.1:${server.address().port}`
  console.log(`Listening on ${url}. Open it in a browser, or try:

  curl ${url}/orders --json '{"item":"Ladle"}'
  curl '${url}/orders?format=csv'
  curl ${url}/orders/1 -X DELETE
  curl ${url}/events
`)
})
