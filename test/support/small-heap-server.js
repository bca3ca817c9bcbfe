// A server for each parser, to be run with a small heap. It prints its port.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { parse as parseCsv } from 'csv-parse/sync'
import express from 'express'
import jsYaml from 'js-yaml'
import * as v from 'valibot'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { createRouter, link } from 'copperhead'

const Tree = z.object({
  n: z.number().optional(),
  d: z.union([z.date(), z.bigint()]).optional(),
  e: z.email().optional(),
  f: z.file().optional(),
  r: z.record(z.string(), z.array(z.boolean()).max(9)).optional(),
  p: z.preprocess((x) => x, z.tuple([z.number(), z.string()])).optional(),
  u: z.union([z.object({ n: z.number() }), z.object({ d: z.date() })]).optional(),
  get a() {
    return z.union([z.array(Tree).max(9), Tree]).optional()
  },
})

const Dated = z.object({ a: z.string(), b: z.string(), c: z.string(), d: z.date() })
const Chain = z.preprocess(
  (value) => value,
  z.object({
    d: z.array(z.date()).optional(),
    get a() {
      return Chain.optional()
    },
  }),
)

const SCHEMAS = {
  bounded: z.preprocess((value) => value, z.array(Dated).max(100)),
  chain: Chain,
  async: z.array(z.preprocess(async (value) => value, z.bigint())).max(10),
  zod: Tree,
  valibot: toStandardJsonSchema(
    v.object({ a: v.optional(v.array(v.object({ d: v.optional(v.date()) }))) }),
  ),
  arktype: type({ 'a?': { 'n?': 'number[]', 'd?': 'bigint' } }),
  strict: z.strictObject({ a: z.string().optional() }),
  preprocess: z.preprocess((body) => body ?? {}, z.strictObject({})),
  zod3: z3.object({}).strict(),
  unchecked: true,
}

const routes = createRouter()
for (const [name, body] of Object.entries(SCHEMAS)) {
  routes.post(`/${name}`, { body, consumes: '*/*' }, () => 'ok')
  routes.get(`/${name}`, { query: body }, () => 'ok')
}
routes.post('/link', { body: true }, (req) => link(req, req.body).length)
routes.post(
  '/form',
  { body: z.object({ rows: z.array(z.object({ s: z.string().max(9) })) }), form: true },
  () => 'ok',
)
const parsing = createRouter().use(routes)
parsing.parser('csv', (text) => ({ a: parseCsv(text, { columns: true }) }))
parsing.parser('yaml', (text) => jsYaml.load(text))

const router = createRouter()
router
  .use('/raw', express.raw({ type: '*/*', limit: '40mb' }), routes)
  .use('/parsing', parsing)
  .use(routes)
const server = router.listen(0, '127.0.0.1', () => console.log(server.address().port))
