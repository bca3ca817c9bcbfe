import express from 'express'
import { createRouter, HttpError, problemDetails, reply } from 'copperhead'

const books = [{ id: 1, title: 'Middlemarch' }]

// Where this app once had express.Router().
const router = createRouter()

router.use(express.json())

router.param('id', (req, res, next, id) => {
  req.book = books.find((book) => String(book.id) === id)
  next(req.book ? undefined : new HttpError(404, `There is no book ${id}`))
})

// Express's style works as it did.
router.get('/:id', (req, res) => {
  res.json(req.book)
})

// These have moved to return values.
router.get('/', ['json', 'csv', 'html'], () => books)

router.post('/', { consumes: 'json' }, (req) => {
  if (typeof req.body?.title !== 'string') throw new HttpError(422, 'A book needs a title')
  const book = { id: books.length + 1, title: req.body.title }
  books.push(book)
  return reply(book, { status: 201, headers: { Location: `${req.baseUrl}/${book.id}` } })
})

const app = express().use('/books', router).use(problemDetails())

const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', (error) => {
  if (error) throw error
  const url = `http://127.0.0.1:${server.address().port}`
  console.log(`Listening on ${url}. Try:

  curl ${url}/books --json '{"title":"Emma"}'
  curl ${url}/books -H 'Accept: text/csv'
  curl ${url}/books/1
`)
})
