import connect from 'connect'
import router, { html, problemDetails } from 'copperhead'

const orders = [
  { id: 1, item: 'Copper kettle', price: 64 },
  { id: 2, item: 'Jam pan', price: 112.5 },
]

// One path, three answers. The client's Accept header picks.
router.get(() => 'Welcome\n')
router.get('json', () => ({ welcome: true }))
router.get('html', () => html`<h1>Welcome</h1><p>See the <a href="/orders">orders</a>.</p>`)

router.get('/users/:name', 'html', function () {
  return html`<p>Hi ${this.name}</p>`
})

// One value, three formats.
router.get('/orders', ['json', 'csv', 'html'], () => orders)

// Where there is no such order, this returns nothing, and the request goes to the next middleware.
router.get('/orders/:id', (req) => orders.find((order) => String(order.id) === req.params.id))

router.propfind('xml', () => ({ collection: ['orders'] }))
router.route('custom', () => 'A verb of my own\n')

const app = connect()
  .use(router)
  .use((req, res) => res.writeHead(404).end('The next middleware says: not found\n'))
  .use(problemDetails())

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  const url = `http://127.0.0.1:${server.address().port}`
  console.log(`Listening on ${url}. Open it in a browser, or try:

  curl ${url}/
  curl ${url}/ -H 'Accept: application/json'
  curl ${url}/orders -H 'Accept: text/csv'
  curl ${url}/orders/9
  curl ${url}/ -X PROPFIND
  curl ${url}/ -X CUSTOM
`)
})

// Only custom verbs need this.
router.attach(server)
