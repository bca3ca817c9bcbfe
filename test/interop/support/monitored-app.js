// Run as a process, because each SDK patches Express and Node as they load. It prints what the SDK sent.
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { setTimeout as sleep } from 'node:timers/promises'

const require = createRequire(import.meta.url)
const [tool, hostName, entry] = process.argv.slice(2)

/** Each starts an SDK that sends to memory, and gives a function that says what it has sent. */
const TOOLS = {
  OpenTelemetry() {
    const { SpanKind } = require('@opentelemetry/api')
    const sdk = require('@opentelemetry/sdk-trace-node')
    const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
    const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express')
    const exporter = new sdk.InMemorySpanExporter()
    const spanProcessors = [new sdk.SimpleSpanProcessor(exporter)]
    new sdk.NodeTracerProvider({ spanProcessors }).register()
    for (const Instrumentation of [HttpInstrumentation, ExpressInstrumentation])
      new Instrumentation().enable()
    return () => {
      const spans = exporter.getFinishedSpans()
      return {
        requests: spans.filter(({ kind }) => kind === SpanKind.SERVER).map(({ name }) => name),
        errors: spans.flatMap(({ name, events }) =>
          events.map(({ attributes }) => `${name}: ${attributes['exception.message']}`),
        ),
        seesHost: spans.some(({ attributes }) => attributes['express.type']),
      }
    }
  },

  async Sentry() {
    const Sentry = await import('@sentry/node')
    const items = []
    Sentry.init({
      dsn: 'http://key@127.0.0.1:1/1',
      tracesSampleRate: 1,
      // It would hide an error that was reported twice.
      integrations: (all) => all.filter(({ name }) => name !== 'Dedupe'),
      transport: () => ({
        send: async ([, envelope]) => void items.push(...envelope),
        flush: async () => true,
      }),
    })
    return async () => {
      await Sentry.flush()
      const sent = (wanted) => items.filter(([{ type }]) => type === wanted).map(([, item]) => item)
      const spans = sent('span').flatMap((batch) => batch.items)
      return {
        requests: spans
          .filter(({ attributes }) => attributes['sentry.op']?.value === 'http.server')
          .map(({ name }) => name),
        errors: sent('event').map(
          ({ transaction, exception }) => `${transaction}: ${exception.values[0].value}`,
        ),
        seesHost: spans.some(({ attributes }) => attributes['express.type']),
      }
    }
  },
}

const report = await TOOLS[tool]()
const manual = readFileSync(new URL('../../../docs/tracing.md', import.meta.url), 'utf8')
const [, lines] = new RegExp(`## ${tool}.*?\`\`\`js\n(.*?)\`\`\``, 's').exec(manual)
const resolved = lines.replace(/(?<=from ')@[^']+/g, (name) =>
  tool === 'Sentry' ? import.meta.resolve(name) : `file://${require.resolve(name)}`,
)
await import(`data:text/javascript,${encodeURIComponent(resolved)}`)

const { createServer } = require('node:http')
const host = require(hostName)
const { createRouter, Router = createRouter } = await import(entry)

function fail(message, status = 500) {
  throw Object.assign(new Error(message), { status: 'fail', statusCode: status })
}
const users = Router()
  .get('/:id', () => 'fine')
  .get('/:id/thrown', () => fail('thrown'))
  .get('/:id/rejected', () => sleep(1).then(() => fail('rejected')))
  .get('/:id/answered', (req, res, next) => void setTimeout(next, 1, new Error('answered')))
  .get('/:id/refused', () => fail('refused', 409))
  .use((error, req, res, next) => (error.message === 'answered' ? res.end() : next(error)))
const app = host()
  .use('/api', Router().use('/users', users))
  .use((error, req, res, next) => res.writeHead(error.statusCode).end())

const server = createServer(app).listen(0, '127.0.0.1')
await once(server, 'listening')
const PATHS = ['', '/thrown', '/rejected', '/answered', '/refused']
for (const path of PATHS) {
  await (await fetch(`http://127.0.0.1:${server.address().port}/api/users/7${path}`)).text()
}
for (let tries = 0; tries < 200 && (await report()).requests.length < PATHS.length; tries++)
  await sleep(50)
const { requests, errors, seesHost } = await report()
// Sentry sends each event once it has read the source around it, so in any order.
console.log(JSON.stringify({ requests: requests.sort(), errors: errors.sort(), seesHost }))
server.close()
