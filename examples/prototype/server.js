// @ts-check
// A catalogue of books, for programs and for browsers.
import { EventEmitter, once } from 'node:events'
import { z } from 'zod'
import { createRouter, download, event, guard, HttpError, link, reply } from 'copperhead'
import { docs } from 'copperhead/openapi'

const Image = z.file().mime(['image/png', 'image/jpeg']).max(2_000_000)
const Fields = z.object({
  title: z.string().trim().min(1, 'A book needs a title').max(200),
  year: z
    .int()
    .max(2100)
    .meta({ title: 'First published', examples: [1871] }),
  signed: z.boolean().default(false).meta({ title: 'Signed by its author' }),
})
const NewBook = Fields.extend({ cover: Image.optional() }).meta({ title: 'Add a book' })
const Book = z
  .object({ id: z.int(), ...Fields.shape, cover: z.string().optional() })
  .meta({ id: 'Book' })
const Shelf = z.object({ total: z.int(), items: z.array(Book) })
const Search = z.object({
  q: z.string().default('').meta({ title: 'Words in the title' }),
  size: z.literal([2, 10, 50]).default(2).meta({ title: 'Per page' }),
  page: z.int().min(1).default(1),
})
const params = z.object({ id: z.int() })

/** @type {z.infer<typeof Book>[]} */
const books = [
  { id: 1, title: 'Middlemarch', year: 1871, signed: false },
  { id: 2, title: 'Der Zauberberg', year: 1924, signed: true },
  { id: 3, title: '雪国', year: 1948, signed: false },
]
/** @type {Map<number, File>} */
const covers = new Map()
const changes = new EventEmitter().setMaxListeners(0)
const GREETINGS = { en: 'Welcome', de: 'Willkommen', ja: 'ようこそ' }
const TAKEN = { errors: [{ in: 'body', pointer: '#/title', detail: 'We have that book already' }] }

const librarian = guard(
  (req) => req.headers['x-key'] === 'shelf' || new HttpError(403, 'Librarians send X-Key: shelf'),
  { openapi: { security: [{ key: [] }] } },
)

const router = createRouter({
  types: ['json', 'html'],
  formatParam: 'format',
  debug: process.argv.includes('--debug'),
})

router.get('/', { languages: ['en', 'de', 'ja'] }, (req) => ({
  greeting: GREETINGS[req.language],
  books: link(req, '/books'),
}))

router.get('/books', { query: Search, returns: Shelf, form: true }, (req) => {
  const { q, size, page } = req.query
  const found = books.filter(({ title }) => title.toLowerCase().includes(q.toLowerCase())).reverse()
  const pages = { first: 1, prev: page - 1, next: page * size < found.length ? page + 1 : 0 }
  const Link = Object.entries(pages)
    .filter(([, number]) => number > 0)
    .map(([rel, number]) => `<${link(req, { page: number })}>; rel="${rel}"`)
  const items = found.slice((page - 1) * size, page * size)
  return reply({ total: found.length, items }, { headers: { Link } })
})

router.post('/books', { body: NewBook, returns: Book, status: 201, form: true }, (req) => {
  const { cover, ...fields } = req.body
  if (books.some(({ title }) => title === fields.title))
    return new HttpError(409, undefined, { problem: TAKEN })
  const id = books.length + 1
  const book = { id, ...fields, ...(cover && { cover: link(req, '/books/:id/cover', { id }) }) }
  if (cover) covers.set(id, cover)
  changes.emit('added', books.push(book))
  return reply(book, { headers: { Location: link(req, '/books/:id', { id }) } })
})

router.get('/books/export', 'csv', () => download(books, 'Bücher.csv'))

router.get('/books/feed', { type: 'sse', returns: Book }, async function* (req) {
  for (let seen = Number(req.headers['last-event-id']) || 0; ;) {
    const book = books[seen]
    if (book) yield event(book, { id: ++seen, name: 'added' })
    else await once(changes, 'added', { signal: req.signal })
  }
})

router.get('/books/:id', { params, returns: Book }, (req) => books[req.params.id - 1])

router.get('/books/:id/cover', { params, type: 'image/*' }, (req) => covers.get(req.params.id))

const upload = { params, body: z.object({ cover: Image }), consumes: 'multipart' }
router.with(librarian).put('/books/:id/cover', upload, (req) => {
  const book = books[req.params.id - 1]
  if (!book) return
  covers.set(book.id, req.body.cover)
  book.cover = link(req, '/books/:id/cover', req.params)
  return reply(null)
})

const key = { type: 'apiKey', in: 'header', name: 'X-Key' }
router.use(
  '/docs',
  docs(router, { info: { title: 'Catalogue' }, components: { securitySchemes: { key } } }),
)

// MOUNT=/api shows that all of it works under a mount.
const prefix = process.env.MOUNT ?? ''
const app = prefix ? createRouter().use(prefix, router) : router

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  const address = server.address()
  const url = `http://127.0.0.1:${typeof address === 'object' && address?.port}${prefix}`
  console.log(`Listening on ${url}/. Open that or ${url}/docs in a browser, or try:

  curl ${url}/books --json '{"title":"Emma","year":1815}'
  curl ${url}/books -d 'title=Emma&year=soon'
  curl '${url}/books?q=emma'
  curl ${url}/books/export
  curl ${url}/books/feed -H 'Last-Event-ID: 3'
`)
})
