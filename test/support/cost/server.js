// A route for each kind of schema and each use of its input. `COPPERHEAD` may name another build to try.
import { GCProfiler } from 'node:v8'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { parse as parseCsv } from 'csv-parse/sync'
import jsYaml from 'js-yaml'
import * as v from 'valibot'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'

const { createRouter, link, reply } = await import(process.env.COPPERHEAD ?? 'copperhead')

/** As docs/reliability.md advises, since a schema library makes an issue for each bad value. */
const atMost = (most, schema) =>
  z.preprocess((value, context) => {
    if (Object.keys(Object(value)).length > most) context.addIssue(`At most ${most} keys`)
    return value
  }, schema)

const Scalar = z.union([z.number(), z.coerce.date(), z.string()])
const Tree = z.object({
  k0: z.array(z.coerce.date()).max(300_000).optional().catch([]),
  get a() {
    return Tree.optional()
  },
})
const option = (i) =>
  z.object({ id: z.int().optional(), [`k${i.toString(36)}`]: Scalar.optional() })
const Union = z.union(Array.from({ length: 16 }, (_, i) => option(i)))
const slowly = (schema) => z.preprocess(async (value) => value, schema)
const few = (item) => z.array(item).max(2000)

const SCHEMAS = {
  unchecked: true,
  arrays: atMost(2000, z.record(z.string(), z.array(z.number()).max(100))),
  rows: z.object({ rows: few(z.record(z.string(), z.union([z.number(), z.string()]))) }),
  object: z.object({
    k0: z.string().max(99),
    password: z.string().optional(),
    a: z.object({ k0: z.int() }).optional(),
  }),
  strict: z.strictObject({
    k0: z
      .array(z.enum(['x']))
      .max(9)
      .optional(),
  }),
  recursive: Tree,
  union: z.object({ rows: few(Union) }),
  preprocess: atMost(50, z.record(z.string(), few(slowly(z.union([z.date(), z.number()]))))),
  valibot: toStandardJsonSchema(
    v.looseObject({ k0: v.optional(v.number()), k1: v.optional(v.date()) }),
  ),
  arktype: type({ 'k0?': 'number', 'k1?': 'bigint' }),
  zod3: z3.object({ k0: z3.string().optional() }).strict(),
}

/** The bytes that a value has when each of its keys is written out. */
function sizeOf(value) {
  if (typeof value !== 'object' || value === null) return String(value).length + 3
  if (Array.isArray(value)) return value.reduce((sum, item) => sum + sizeOf(item), 2)
  return Object.keys(value).reduce((sum, key) => sum + key.length + sizeOf(value[key]), 2)
}

/** An app would not send back megabytes of a client's text, so a large upload gets only its first key. */
function inputOf(req) {
  const input = req.body ?? req.query ?? req.params
  return req.rawBody?.length > 2e6 ? { key: Object.keys(input)[0] } : input
}

const sized = (make) => (req) => {
  const input = inputOf(req)
  return reply(make(input, req), { headers: { 'X-Value-Size': sizeOf(input) } })
}
const rowsOf = (input) => (Array.isArray(input.rows) ? input.rows : [input])
const USES = {
  echo: sized((input) => input.rows ?? input),
  stream: sized((input) => rowsOf(input).values()),
  link: sized((input, req) => ({ next: link(req, { ...(req.body ? {} : input), page: 2 }) })),
  form: sized((input) => input),
}

const router = createRouter({
  types: ['json', 'html', 'text', 'csv', 'xml', 'yaml', 'ndjson', 'sse'],
  formatParam: 'format',
})
router.parser('csv', (text) => ({ rows: parseCsv(text, { columns: true, max_record_size: 2e6 }) }))
router.parser('yaml', (text) => jsYaml.load(text))
for (const [name, schema] of Object.entries(SCHEMAS)) {
  for (const [use, handler] of Object.entries(USES)) {
    const form = use === 'form' && schema !== true
    const path = `/${name}/${use}{/*rest}`
    router.get(path, { query: schema, form }, handler)
    router.post(path, { body: schema, form, consumes: '*/*' }, handler)
    router.put(path, { params: z.object({ rest: z.array(Scalar).max(9000) }) }, handler)
  }
}

/** The CPU time and the heap, garbage included, that have been used since the last call. */
let last
function measure() {
  const { user, system } = process.cpuUsage(last?.cpu)
  const collected = (last?.profiler.stop().statistics ?? []).map(
    ({ beforeGC, afterGC }) =>
      beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
  )
  const { heapUsed } = process.memoryUsage()
  const allocated = collected.reduce((sum, bytes) => sum + bytes, heapUsed - last?.heapUsed)
  last = { profiler: new GCProfiler(), heapUsed, cpu: process.cpuUsage() }
  last.profiler.start()
  return { ms: (user + system) / 1000, megabytes: allocated / 1e6 }
}

const server = router.listen(0, '127.0.0.1', () => process.send(server.address().port))
process.on('message', () => process.send(measure())).on('disconnect', () => process.exit())
