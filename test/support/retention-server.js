// Routes that show what requests leave on the heap. It prints its port.
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { createRouter } from 'copperhead'

function heap() {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

const waiting = []
const wait = () => new Promise((resolve) => waiting.push(resolve))
const consumes = ['json', 'multipart']
const Login = z.object({ name: z.string() })
const option = (i) => z.object({ [`f${i}`]: z.date(), common: z.literal([i, 'any']).optional() })
const Union = z.union(Array.from({ length: 16 }, (_, i) => option(i)))

const router = createRouter()
  .get('/heap', () => ({ waiting: waiting.length, heap: heap() }))
  .get('/release', () => waiting.splice(0).map((resolve) => resolve('done')))
  .post('/form', { body: Login, form: true }, wait)
  .post('/plain', { body: Login, consumes }, wait)
  .post('/zod3', { body: z3.object({ name: z3.string() }), consumes }, wait)
  .post('/async', { body: z.object({ name: z.string().refine(wait) }), consumes }, () => 'done')
  .post('/kept', { body: Login.extend({ junk: z.string() }), consumes }, wait)
  .get('/union', { query: Union }, () => 'ok')
  .post('/union', { body: z.array(Union).max(5000) }, () => 'ok')
const server = router.listen(0, '127.0.0.1', () => console.log(server.address().port))
