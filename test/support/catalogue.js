// A router with each sort of input and answer that client generators and Swagger UI get wrong most easily.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import * as v from 'valibot'
import { z } from 'zod'
import { createRouter, HttpError } from 'copperhead'
import { docs } from 'copperhead/openapi'

const Range = z.object({ min: z.int().optional(), max: z.int().optional() })
const Book = z
  .object({ id: z.int(), title: z.string(), added: z.date(), sold: z.bigint() })
  .meta({ id: 'Book' })
const Point = z.tuple([z.number(), z.number()])
const Payment = z.discriminatedUnion('by', [
  z.object({ by: z.literal('cash') }),
  z.object({ by: z.literal('card'), last: z.int() }),
])
const Tree = z.object({
  get children() {
    return z.array(Tree)
  },
})
const valibotTree = v.object({ children: v.array(v.lazy(() => valibotTree)) })
const Taken = z.object({ holder: z.string(), since: z.date() })
const BOOK = { id: 1, title: 'Emma', added: new Date(0), sold: 2n ** 64n }

/** With files as their text, so that it can be compared. */
async function plain(value) {
  if (value instanceof File) return `file: ${await value.text()}`
  if (Array.isArray(value)) return Promise.all(value.map(plain))
  if (value?.constructor !== Object) return value
  const members = Object.entries(value).map(async ([key, member]) => [key, await plain(member)])
  return Object.fromEntries(await Promise.all(members))
}

/** `arrivals` gets each handler's input, by its operation's id. */
export function catalogue(arrivals) {
  const router = createRouter()
  const inner = createRouter()
  function add(target, method, path, operationId, options, answer = () => BOOK) {
    const openapi = { ...options.openapi, operationId }
    target[method](path, { ...options, openapi }, async (req) => {
      const given = ['params', 'query', 'body'].filter((place) => place in options)
      arrivals[operationId] = await plain(given.length > 0 ? req[given[0]] : {})
      return answer(req)
    })
  }

  const query = z.object({
    ids: z.array(z.int()).optional(),
    price: Range.optional(),
    filter: z.object({ year: Range.optional(), tags: z.array(z.string()).optional() }).optional(),
    sort: z.array(z.object({ by: z.string() })).optional(),
    since: z.date().optional(),
    near: Point.optional(),
    after: z.tuple([z.string(), z.int()]).optional(),
  })
  add(router, 'get', '/books', 'search', { query, returns: z.array(Book) }, () => [BOOK])
  add(router, 'delete', '/books/:bookId', 'remove', {
    params: z.object({ bookId: z.int() }),
    returns: Book,
    status: 204,
  })
  add(router, 'get', '/books/:id', 'show', {
    params: z.object({ id: z.int() }),
    openapi: { returns: Book },
  })
  add(router, 'get', '/shelves/:ids', 'shelves', {
    params: z.object({ ids: z.array(z.int()) }),
    returns: Book,
  })
  add(router, 'post', '/books', 'create', {
    body: Book.omit({ id: true }).readonly(),
    returns: Book,
    status: 201,
  })

  const tags = z.object({ tags: z.array(z.string()), years: z.array(z.int()) })
  add(router, 'post', '/tags', 'tag', { body: tags, consumes: 'urlencoded', returns: Book })
  const rows = z.object({
    range: Range,
    at: Point,
    payment: Payment,
    rows: z.array(z.object({ n: z.int() })),
  })
  add(router, 'post', '/rows', 'rows', { body: rows, consumes: 'urlencoded', returns: Book })
  const uploads = {
    zodFile: z.object({
      cover: z.file(),
      pages: z.array(z.file()).optional(),
      meta: z.object({ at: z.date() }),
      ...tags.shape,
      rows: rows.shape.rows,
    }),
    valibotFile: toStandardJsonSchema(v.object({ cover: v.file() })),
    arktypeFile: type({ cover: 'File' }),
  }
  for (const [name, body] of Object.entries(uploads))
    add(router, 'post', `/${name}`, name, { body, consumes: ['json', 'multipart'], returns: Book })

  add(router, 'post', '/plant', 'postPlant', {
    body: z.object({ root: Tree, data: z.json() }),
    returns: Book,
  })
  add(router, 'post', '/graft', 'postGraft', {
    body: toStandardJsonSchema(valibotTree),
    returns: Book,
  })
  add(router, 'get', '/hello', 'hello', {}, () => 'Hello')
  add(router, 'get', '/motto', 'motto', { returns: z.string() }, () => 'Read')
  const refined = z
    .object({ why: z.string() })
    .refine(({ why }) => why !== '')
    .optional()
  add(router, 'post', '/ping', 'ping', { body: refined, returns: Book })
  const responses = {
    409: { description: 'Taken', content: { 'application/problem+json': { schema: Taken } } },
  }
  const problem = { holder: 'reader', since: new Date(0) }
  add(
    router,
    'post',
    '/loans',
    'borrow',
    { returns: Book, openapi: { responses } },
    () => new HttpError(409, 'Taken', { problem }),
  )
  add(inner, 'post', '/notes', 'note', {
    body: z.object({ text: z.string() }),
    consumes: ['json', 'urlencoded'],
    type: ['json', 'csv'],
    returns: Book,
  })

  return router
    .use('/forms', { type: 'json', consumes: 'urlencoded' }, inner)
    .use('/docs', docs(router))
}
