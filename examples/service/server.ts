// Notes with accounts. Run it with `npx tsx examples/service/server.ts`, or on Node 22.18 or later with `node`.
import { app } from './app.ts'

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  const address = server.address()
  const url = `http://127.0.0.1:${typeof address === 'object' && address?.port}`
  console.log(`Listening on ${url}. Open ${url}/docs in a browser, or try:

  curl ${url}/users --json '{"name":"reader","password":"long enough"}'
  curl ${url}/sessions --json '{"name":"reader","password":"long enough"}'
  curl ${url}/me
  curl ${url}/notes/feed
`)
})

// Requests that are under way get their answers, feeds end, and then so does the process.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => server.close())
