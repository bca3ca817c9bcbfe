import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import test from 'ava'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { integer, sqliteTable } from 'drizzle-orm/sqlite-core'
import { drizzle } from 'drizzle-orm/sqlite-proxy'
import fc from 'fast-check'
import knex from 'knex'
import mongoose from 'mongoose'
import { DataTypes, Sequelize } from 'sequelize'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { z as z3 } from 'zod/v3'
import { createRouter, download, event, guard, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { toFetch } from 'copperhead/fetch'
import { slowly } from '../support/handlers.js'
import { alone, HOSTS, mounted } from '../support/http.js'
import { SECRET, user, valibotUser, yupUser } from '../support/users.js'

// Neither needs a database to build a model.
const columns = { name: DataTypes.TEXT, secret: DataTypes.TEXT, friend: DataTypes.JSON }
const Row = new Sequelize({ dialect: 'postgres', dialectModule: {} }).define('Row', columns)
const Document = mongoose.model(
  'Document',
  new mongoose.Schema({ id: Number, name: String, secret: String, friend: Object, at: Date }),
)

class Private {
  #fields
  constructor(fields) {
    this.#fields = fields
  }
  toJSON() {
    return this.#fields
  }
}

const RECORDS = {
  plain: (fields) => fields,
  frozen: (fields) => Object.freeze(fields),
  'an instance': (fields) => Object.assign(new (class {})(), fields),
  'its own toJSON': (fields) => ({ ...fields, toJSON: () => fields }),
  'private fields': (fields) => new Private(fields),
  circular: (fields) => Object.assign(fields, { self: fields }),
  Sequelize: (fields) => Row.build(fields),
  Mongoose: (fields) => new Document(fields),
}
const zodUser = z.object({ name: z.string(), friend: z.object({ name: z.string() }) })
const arkUser = type({ name: 'string', friend: { name: 'string' } }).onDeepUndeclaredKey('delete')
const inZod = (one, { array, object } = z) => ({
  one,
  list: array(one).readonly(),
  page: object({ items: array(one) }),
})
const inValibot = (wrap) => ({
  one: wrap(valibotUser),
  list: wrap(v.array(valibotUser)),
  page: wrap(v.object({ items: v.array(valibotUser) })),
})
const SCHEMAS = {
  zod: inZod(zodUser),
  'async zod': inZod(zodUser.refine(async () => true)),
  'zod 3': inZod(z3.object({ name: z3.string(), friend: z3.object({ name: z3.string() }) }), z3),
  valibot: inValibot(toStandardJsonSchema),
  'bare valibot': inValibot((schema) => schema),
  yup: {
    one: yupUser,
    list: yup.array(yupUser),
    page: yup.object({ items: yup.array(yupUser) }).noUnknown(),
  },
  arktype: {
    one: arkUser,
    list: arkUser.array(),
    page: type({ items: arkUser.array(), '+': 'delete' }),
  },
}
const SEQUENCES = {
  generator: slowly,
  iterator: (items) => items.values(),
  'Node stream': (items) => Readable.from(items),
  'web stream': (items) => Readable.toWeb(Readable.from(items)),
  events: (items) => slowly(items.map((item, id) => event(item, { id }))),
  'list of events': (items) => items.map((item) => event(item)),
}
/** The schemas that fit, and what is returned. */
const SHAPES = {
  one: [['one'], ([first]) => first],
  event: [['one', 'list'], ([first]) => event(first, { name: 'a' })],
  list: [['list'], (items) => items],
  set: [['list'], (items) => new Set(items)],
  page: [['page'], (items) => ({ items, secret: SECRET })],
  map: [
    ['page'],
    (items) =>
      new Map([
        ['items', items],
        ['secret', SECRET],
      ]),
  ],
  ...Object.fromEntries(
    Object.entries(SEQUENCES).map(([name, make]) => [name, [['one', 'list'], make]]),
  ),
  cursor: [
    ['page'],
    (items, req) => ({ items: req.mediaType === 'text/csv' ? slowly(items) : items }),
  ],
}
const WRAPPERS = {
  promise: async (value) => value,
  reply: (value) => reply(value),
  created: (value) => reply(value, { status: 201 }),
  download: (value) => download(value, 'users'),
}
const SENDERS = {
  handler: (get) => [(req) => get(req)],
  guard: (get) => [guard((req) => reply(get(req))), () => {}],
  'res.json': (get) => [(req, res) => res.json(get(req))],
  'res.jsonp': (get) => [(req, res) => res.jsonp(get(req))],
  'res.send later': (get) => [(req, res, next) => void setImmediate(() => res.send(get(req)))],
  "middleware's res.json": (get) => [(req, res, next) => res.json(get(req)), () => {}],
}
const FORMATS = ['json', 'csv', 'html', 'xml', 'yaml', 'ndjson', 'sse', 'text', 'text/markdown']

test('under returns, a secret leaves in no format, however the handler gives it', async (t) => {
  const keyOf = (table) => fc.constantFrom(...Object.keys(table))
  const cases = fc.record({
    library: keyOf(SCHEMAS),
    records: fc.array(keyOf(RECORDS), { minLength: 1, maxLength: 3 }),
    friend: keyOf(RECORDS),
    shape: keyOf(SHAPES),
    schemaIndex: fc.nat(1),
    wrappers: fc.array(keyOf(WRAPPERS), { maxLength: 2 }),
    sender: fc.oneof(fc.constant('handler'), keyOf(SENDERS)),
    format: fc.constantFrom(...FORMATS),
    makeRouter: fc.constantFrom(createRouter, Router),
    host: fc.constantFrom('Express 4', 'Express 5'),
  })
  const property = fc.asyncProperty(cases, async (given) => {
    const isByRes = given.sender.includes('res.')
    fc.pre(!isByRes || ['one', 'list', 'page', 'set'].includes(given.shape))
    // Sequelize's own `toJSON` clones a member, which loses its private fields.
    fc.pre(given.friend !== 'private fields' || !given.records.includes('Sequelize'))
    const [fitting, shape] = SHAPES[given.shape]
    const returns = SCHEMAS[given.library][fitting[given.schemaIndex] ?? fitting[0]]
    function get(req) {
      const friend = RECORDS[given.friend]({ name: 'companion', secret: SECRET })
      const items = given.records.map((name) =>
        RECORDS[name]({ name: 'visible', secret: SECRET, friend }),
      )
      const wrappers = isByRes ? [] : given.wrappers
      return wrappers.reduce((value, name) => WRAPPERS[name](value), shape(items, req))
    }
    const router = given.makeRouter({ errors: true })
    router.serializer('text/markdown', async (value) => `# ${JSON.stringify(value)}`)
    router.get(
      '/',
      { type: given.format, returns, csv: { rows: 'items' } },
      SENDERS[given.sender](get),
    )

    const response = await toFetch(HOSTS[given.host]().use(router))('/')
    const text = await response.text()
    return response.ok && /visible/.test(text) && /companion/.test(text) && !text.includes(SECRET)
  })
  await t.notThrowsAsync(
    fc.assert(property, { seed: 21, numRuns: Number(process.env.RUNS ?? 1500) }),
  )
})

test('a schema sees a model as its toJSON shows it, and a date or an id either way', async (t) => {
  const at = new Date(0)
  const card = { number: '4111 1111', toJSON: () => ({ number: '**** 1111' }) }
  class Masked extends Row {
    toJSON() {
      return { name: this.name }
    }
  }
  const document = new Document({ _id: 'a'.repeat(24), at })
  const page = Object.freeze({ cards: [card, card] })
  const { text } = await alone(t, (router) =>
    router
      .get(
        '/card',
        { returns: z.object({ cards: z.array(z.object({ number: z.string() })) }) },
        () => page,
      )
      .get('/loose', { returns: z.looseObject({}) }, () => Masked.build(user))
      .get('/mixed', { returns: z.object({ _id: z.string(), at: z.date() }) }, () => document)
      .get('/text', { returns: z.array(z.iso.datetime().nullable()) }, () => [at, null])
      .get(
        '/class',
        { returns: z.instanceof(URL).transform(({ host }) => [host]) },
        () => new URL('a://b'),
      ),
  )
  t.is(await text('/card'), '{"cards":[{"number":"**** 1111"},{"number":"**** 1111"}]}')
  t.is(page.cards[0], card)
  t.is(await text('/loose'), '{"name":"a"}')
  t.is(await text('/mixed'), `{"_id":"${'a'.repeat(24)}","at":"${at.toJSON()}"}`)
  t.is(await text('/text'), `["${at.toJSON()}",null]`)
  t.is(await text('/class'), '["b"]')
})

test('a query builder in a reply runs once, however the reply fails', async (t) => {
  let runs = 0
  const orm = drizzle(async () => {
    runs++
    return { rows: [] }
  })
  const books = sqliteTable('books', { id: integer() })
  const builder = knex({ client: 'pg' })
  builder.client.runner = () => ({
    run: async () => {
      runs++
      return []
    },
  })
  const queries = [
    () => orm.insert(books).values({ id: 1 }),
    () => builder('books').insert({ id: 1 }),
  ]
  const replies = [
    (query) => reply(query, { headers: { 'a b': 'c' } }),
    (query) => reply(reply(query), { headers: { 'Content-Type': 'image/png' } }),
    (query, res) => {
      res.write('begun')
      return reply(query)
    },
  ]
  const { get } = await mounted(t, (router) =>
    router.get('/:query/:how', ({ params }, res) => {
      if (params.how === '2') setTimeout(() => res.end(), 5)
      return replies[params.how](queries[params.query](), res)
    }),
  )
  for (const path of ['/0/0', '/0/1', '/0/2', '/1/0', '/1/1', '/1/2']) {
    runs = 0
    await get(path)
    await sleep(10)
    t.is(runs, 1, path)
  }
})
