import { subscribe, unsubscribe } from 'node:diagnostics_channel'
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
import express from 'express'
import { createRouter } from 'copperhead'
import { Router } from 'copperhead/express'
import { HOSTS, serve, until } from './support/http.js'
import { ROOT } from './support/process.js'

const require = createRequire(import.meta.url)
const ok = () => 'ok'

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

test.serial('the channel gives the whole pattern, before the route runs', async (t) => {
  const seen = []
  const listener = ({ req, res, route }) => seen.push(res.req === req && route)
  subscribe('copperhead.route', listener)
  t.teardown(() => unsubscribe('copperhead.route', listener))
  const inner = createRouter().get(ok).get(['/x', '/y/:b'], ok)
  inner.param('b', (req, res, next) => {
    seen.push('callback')
    return next()
  })
  const router = createRouter()
    .get('/{*any}', () => {})
    .use('/o/:org', inner)
    .use('/via', express.Router().use('/express', inner))
  const { get } = await serve(t, connect().use('/at', router))
  for (const [path, ...expected] of [
    ['/at', '/at/{*any}'],
    ['/at/o/1/', '/at/{*any}', '/at/o/:org'],
    ['/at/o/1/y/2', '/at/{*any}', '/at/o/:org/y/:b', 'callback'],
    ['/at/via/express/x', '/at/{*any}', '/at/via/express/x'],
  ]) {
    await get(path)
    t.deepEqual(seen.splice(0), expected)
  }
})
