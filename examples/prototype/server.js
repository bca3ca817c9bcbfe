// @ts-check
// A catalogue of books, for programs and for browsers.
import { EventEmitter, once } from 'node:events'
import { z } from 'zod'
import { createRouter, download, event, html, HttpError, reply } from 'copperhead'
import { docs } from 'copperhead/openapi'

const NewBook = z.object({
  title: z.string().min(1),
  year: z
    .int()
    .max(2100)
    .meta({ examples: [1871] }),
  signed: z.boolean().default(false),
})
const Book = NewBook.extend({ id: z.int() }).meta({ id: 'Book' })
const Shelf = z.object({ total: z.int(), items: z.array(Book) })
const Search = z.object({ q: z.string().default(''), page: z.int().min(1).default(1) })
const Cover = z.object({ cover: z.file().mime(['image/png', 'image/jpeg']) })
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

/** @type {import('copperhead').Handler<unknown>} */
const librarian = (req, res, next) =>
  req.headers['x-key'] === 'shelf' ? next() : new HttpError(403, 'Librarians send X-Key: shelf')

const router = createRouter({
  types: ['json', 'html'],
  formatParam: 'format',
  debug: process.argv.includes('--debug'),
})

router.get(
  '/',
  { type: 'html', languages: ['en', 'de', 'ja'] },
  (req) => html`<h1>${GREETINGS[req.language]}</h1>
    <p>See the <a href="books">books</a> or the <a href="docs">docs</a>, or add one:</p>
    <form method="post" action="books">
      <input name="title" placeholder="Title"> <input name="year" type="number" placeholder="Year">
      <label><input name="signed" type="checkbox"> Signed</label> <button>Add</button>
    </form>`,
)

router.get('/books', { query: Search, openapi: { returns: Shelf } }, ({ query: { q, page } }) => {
  const found = books.filter(({ title }) => title.toLowerCase().includes(q.toLowerCase()))
  return { total: found.length, items: found.slice((page - 1) * 10, page * 10) }
})

router.post(
  '/books',
  { body: NewBook, consumes: ['json', 'urlencoded'], openapi: { returns: Book } },
  (req) => {
    const book = { id: books.length + 1, ...req.body }
    changes.emit('added', books.push(book))
    return reply(book, { status: 201, headers: { Location: `books/${book.id}` } })
  },
)

router.get('/books/export', 'csv', () => download(books, 'Bücher.csv'))

router.get('/books/feed', { type: 'sse', openapi: { returns: Book } }, async function* (req) {
  for (let seen = Number(req.headers['last-event-id']) || 0; ;) {
    const book = books[seen]
    if (book) yield event(book, { id: ++seen, name: 'added' })
    else await once(changes, 'added', { signal: req.signal })
  }
})

router.get('/books/:id', { params, openapi: { returns: Book } }, (req) => books[req.params.id - 1])

router
  .route('/books/:id/cover')
  .put(
    { params, body: Cover, consumes: 'multipart', openapi: { security: [{ key: [] }] } },
    librarian,
    (req) => {
      if (!books[req.params.id - 1]) return
      covers.set(req.params.id, req.body.cover)
      return reply(null)
    },
  )
  .get({ params, type: 'image/*' }, (req) => {
    const cover = covers.get(req.params.id)
    return cover && download(cover, `cover-${req.params.id}`)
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
  console.log(`Listening on ${url}/. Open it in a browser, or try:

  curl ${url}/books --json '{"title":"Emma","year":1815}'
  curl ${url}/books -d 'title=Emma&year=soon'
  curl '${url}/books?q=emma'
  curl ${url}/books/export
  curl ${url}/books/feed -H 'Last-Event-ID: 3'
`)
})
