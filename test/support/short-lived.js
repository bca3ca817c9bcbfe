// Prints roughly how many of 200 answered requests outlive the collection of young objects.
import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { createRouter } from 'copperhead'
import { HOSTS } from './http.js'

const SLOTS = 10_000
const router = createRouter()
router.use((req, res, next) => {
  req.ballast = Array.from({ length: SLOTS })
  return next()
})
router.get((req, res) => 'hello')

const server = createServer(HOSTS[process.argv[2]]().use(router))
await once(server.listen(0, '127.0.0.1'), 'listening')

async function heapAfterRequests(count) {
  for (let i = 0; i < count; i++) {
    const [res] = await once(get(`http://127.0.0.1:${server.address().port}`), 'response')
    await res.toArray()
  }
  globalThis.gc({ type: 'minor' })
  return process.memoryUsage().heapUsed
}

await heapAfterRequests(50)
globalThis.gc()
const before = process.memoryUsage().heapUsed
console.log(Math.round(((await heapAfterRequests(200)) - before) / (SLOTS * 8)))
process.exit()
