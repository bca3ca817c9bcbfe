import express from 'express'
import { HttpError, problemDetails, reply } from 'copperhead'
import { Router } from 'copperhead/express'

const books = [{ id: 1, title: 'Middlemarch' }]

// This app once took Router from 'express'. For a new one, take createRouter from 'copperhead'.
const router = Router()

router.use(express.json())

router.param('id', (req, res, next, id) => {
  req.book = books.find((book) => String(book.id) === id)
  next(req.book ? undefined : new HttpError(404, `There is no book ${id}`))
})

// A handler that declares res works as it did, however late it answers.
router.get('/:id', (req, res) => {
  Promise.resolve(req.book).then((book) => res.json(book))
})

// These have moved to return values, by dropping res.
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
