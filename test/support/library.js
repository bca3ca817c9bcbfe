import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { createRouter } from 'copperhead'
import { Router } from 'copperhead/express'
import { ok } from './handlers.js'

export const Book = z.object({ title: z.string(), pages: z.int().default(1) }).meta({ id: 'Book' })
const Tree = z.object({
  get children() {
    return z.array(Tree)
  },
})
const valibotTree = v.object({ name: v.string(), kids: v.array(v.lazy(() => valibotTree)) })
const { node } = type.module({ node: { name: 'string', 'next?': 'node' } })
const Id = z.object({ id: z.int() })

/** A router with every sort of route that a document describes. */
export function library() {
  const books = createRouter({ mergeParams: true, formatParam: 'as', languages: ['en', 'de'] })
  books.get(
    '/',
    {
      type: ['json', 'csv', 'ndjson', 'sse'],
      query: z.object({ page: z.int().default(1).describe('From 1'), tag: z.array(z.string()) }),
      openapi: { returns: z.array(Book), summary: 'List' },
    },
    ok,
  )
  books.get('/', 'html', ok)
  books.post(
    '/',
    { body: Book, openapi: { returns: Book, responses: { 409: { description: 'Taken' } } } },
    ok,
  )
  books.post(
    '/',
    {
      body: z.object({ title: z.string(), cover: z.file().optional() }),
      consumes: ['urlencoded', 'multipart'],
    },
    ok,
  )
  books.get(
    '/:id{.:format}',
    { params: Id.extend({ shelf: z.int() }), openapi: { operationId: 'show' } },
    ok,
  )
  books.delete(
    '/:other',
    {
      openapi: {
        parameters: [
          { name: 'id', in: 'path', description: 'Its id' },
          { name: 'If-Match', in: 'header', schema: { type: 'string' } },
        ],
      },
    },
    ok,
  )

  return Router()
    .use('/shelves/:shelf/books', books)
    .use('/v2/:id', 'application/a+json; v=2', createRouter().get('/:id', ok))
    .use('/xml', { consumes: ['xml', '+json'] }, createRouter().put(ok))
    .put('/files/*path', { body: true, consumes: ['image/*', 'text', '*/*'], type: 'png' }, ok)
    .get('/pages{/:id}', { params: Id }, ok)
    .get('/any', { query: true }, ok)
    .get(['/a-b', '/a/b', '/aB', '/städte/:"c d"'], ok)
    .route('brew', '/pot', { body: z.object({ at: z.date(), count: z.bigint() }).optional() }, ok)
    .query('/pot', { body: yup.object() }, ok)
    .propfind('/pot', 'xml', ok)
    .post(
      '/zod',
      { body: Tree, openapi: { returns: z.object({ a: Tree, b: Book.meta({ id: 'A/b c' }) }) } },
      ok,
    )
    .post(
      '/valibot',
      {
        body: toStandardJsonSchema(valibotTree),
        query: toStandardJsonSchema(v.object({ at: v.date() })),
      },
      ok,
    )
    .post('/arktype', { body: node, query: type({ at: 'Date' }), openapi: { returns: node } }, ok)
    .get('/hidden', { openapi: false }, ok)
    .get(/regexp/, ok)
    .all('/all', ok)
}
