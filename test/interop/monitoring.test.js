import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import test from 'ava'
import { SpanKind } from '@opentelemetry/api'
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http'
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node'
import connect from 'connect'
import { createRouter } from 'copperhead'
import { Router } from 'copperhead/express'
import { ok } from '../support/handlers.js'
import { HOSTS, serve, until } from '../support/http.js'
import { ROOT, startNode } from '../support/process.js'

const require = createRequire(import.meta.url)

test.serial("with the manual's lines, OpenTelemetry names each span by its route", async (t) => {
  const exporter = new InMemorySpanExporter()
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
  provider.register()
  const instrumentation = new HttpInstrumentation()
  t.teardown(() => instrumentation.disable())
  // It patches the module as it is required.
  require('node:http')
  const [, lines] = /```js\n(.*?)```/s.exec(readFileSync(`${ROOT}/docs/tracing.md`, 'utf8'))
  await import(
    `data:text/javascript,${encodeURIComponent(lines.replace(/(?<=from ')@[^']+/g, (name) => `file://${require.resolve(name)}`))}`
  )

  const users = (makeRouter) => makeRouter().use('/users', makeRouter().get('/:id', ok))
  const apps = [
    ...Object.values(HOSTS).map((host) => host().use('/api', users(Router))),
    connect().use('/api', users(createRouter)),
    createRouter().use('/api', users(createRouter)),
  ]
  for (const app of apps) await (await serve(t, app)).get('/api/users/7?x=1')
  const spans = () => exporter.getFinishedSpans().filter(({ kind }) => kind === SpanKind.SERVER)
  await until(() => spans().length === apps.length)
  t.deepEqual(
    spans().map(({ name }) => name),
    apps.map(() => 'GET /api/users/:id'),
  )
})

const ROUTE = 'GET /api/users/:id'
const FAULTS = ['answered', 'refused', 'rejected', 'thrown']

// Sentry leaves out a 4xx, as it does for Express.
for (const [tool, reported] of Object.entries({
  OpenTelemetry: FAULTS,
  Sentry: FAULTS.toSpliced(1, 1),
})) {
  for (const [host, entry] of [
    ['express', 'copperhead/express'],
    ['connect', 'copperhead'],
  ]) {
    test(`${tool} sees each route and each error once, with ${entry} in ${host}`, async (t) => {
      const printed = await startNode(t, [
        'test/interop/support/monitored-app.js',
        tool,
        host,
        entry,
      ])
      t.deepEqual(JSON.parse(printed), {
        requests: [ROUTE, ...FAULTS.map((name) => `${ROUTE}/${name}`)],
        errors: reported.map((name) => `${ROUTE}/${name}: ${name}`),
        seesHost: host === 'express',
      })
    })
  }
}
