// Compiled, never run: a route's schemas give its functions their types.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import type express from 'express'
import multer from 'multer'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import {
  checkPreconditions,
  createRouter,
  download,
  file,
  event,
  type ErrorHandler,
  type Handler,
  type Request,
  type RouteOptions,
} from 'copperhead'
import { Router } from 'copperhead/express'

type Equal<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...proof: Equal<Actual, Expected> extends true ? [] : [never]
) => void

const Book = z.object({ title: z.string(), cover: z.file().optional() })
const Id = z.object({ id: z.number() })
const Page = z.object({ page: z.number().default(1) })
declare const guard: Handler
declare const onError: ErrorHandler<any>

const router = createRouter()
router
  .post(
    '/:id',
    { params: Id, query: Page, body: Book, consumes: ['json', 'multipart'] },
    function (req) {
      is<{ id: number }>()(this)
      is<number>()(req.params.id)
      is<number>()(req.query.page)
      is<string>()(req.body.title)
    },
  )
  .post({ body: v.object({ a: v.number() }) }, (req) => is<number>()(req.body.a))
  .post({ body: toStandardJsonSchema(v.object({ a: v.number() })) }, (req) =>
    is<number>()(req.body.a),
  )
  .post('/', { body: type({ a: 'string.numeric.parse' }) }, (req) => is<number>()(req.body.a))
  .post('/', { body: yup.object({ a: yup.number().required() }) }, (req) =>
    is<number>()(req.body.a),
  )
  .post('/:name', { query: true, body: true }, (req) => {
    is<string>()(req.params.name)
    is<string | string[] | undefined>()(req.query.any)
    is<unknown>()(req.body)
  })
  .post(
    '/:id',
    { params: Id, body: type({ a: 'number' }) },
    {
      json: (req) => is<number>()(req.body.a),
      html() {
        is<number>()(this.id)
      },
    },
  )
  .post(
    '/',
    { query: Page, body: Book },
    guard,
    multer().none(),
    // @ts-expect-error The body is read after the route's middleware.
    (req, res, next) => next([is<number>()(req.query.page), req.body]),
    (req) => is<string>()(req.body.title),
  )
  .route('custom', '/', { body: Book }, (req) => is<string>()(req.body.title))
  .route('/:id')
  .get({ params: Id }, (req) => is<number>()(req.params.id))
  .put({ body: v.object({ a: v.number() }) }, { json: (req) => is<number>()(req.body.a) })
  .delete((req) => is<string>()(req.params.id))

const create = (req: Request<{}> & { body: z.infer<typeof Book> }) => req.body
router.post('/', { body: Book }, create).post('/', { body: Book }, create, onError)

// @ts-expect-error A route without the option has no body.
router.post('/', { query: Page }, (req) => req.body)
// @ts-expect-error Nor a query.
router.post('/', (req) => req.query)
// @ts-expect-error A misspelt field.
router.post('/', { body: Book }, (req) => req.body.titel)
// @ts-expect-error A misspelt option.
router.post('/', { body: Book, qeury: Page }, () => 1)
// @ts-expect-error No schema.
router.post('/', { body: { title: 'string' } }, () => 1)

for (const hosted of [createRouter<express.Request, express.Response>()]) {
  const options: RouteOptions = { consumes: 'json' }
  hosted.post('/:id', options, (req) => [req.body.anything, is<string>()(req.params.id)])
  hosted.post('/', { query: Page, body: Book }, multer().none(), (req) =>
    is<number>()(req.query.page),
  )
}
Router()
  .post('/:id', { params: Id, query: Page, body: Book }, multer().none(), (req) => {
    is<number>()(req.params.id)
    is<number>()(req.query.page)
    is<string>()(req.body.title)
    return req.get('x')
  })
  .route('/')
  .post({ body: Book }, (req, res) => res.json(is<string>()(req.body.title)))

router.get('/', { languages: ['en', 'de'] }, (req) => is<'en' | 'de'>()(req.language))
router.get('/', 'sse', (req) => is<AbortSignal>()(req.signal))
router.get('/', { type: ['json', 'sse'], heartbeat: 0 }, (req) => is<AbortSignal>()(req.signal))
router.put('/', (req) => checkPreconditions(req, { etag: ['"a"'], lastModified: new Date() }))
router.get('/', { csv: { columns: ['a'] } }, () => download([event(1, { id: 1 })], 'a.csv'))
createRouter({ languages: ['en', 'de'] })
  .get('/:id', (req) => is<'en' | 'de'>()(req.language))
  .get('/', { languages: ['fr'] }, (req) => is<'fr'>()(req.language))
  .post('/', guard, (req) => req.language)
  // @ts-expect-error A misspelt name.
  .get('/:id', (req) => req.params.di)
createRouter({ languages: ['en'], mergeParams: true }).get((req) => req.params.parents)

router.post('/', { body: Book }, (req) => is<Buffer>()(req.rawBody))
router.post('/', { body: true, languages: ['en'] }, (req) => is<Buffer>()(req.rawBody))
// @ts-expect-error Only a route with a body has it.
router.post('/', { query: Page }, (req) => req.rawBody)
router
  .parser('csv', (text: string, req) => [text, is<string>()(req.url)])
  .parser(['png'], async (bytes: Buffer) => bytes)
Router().parser('yaml', (text, req) => [text, req.get('x')])
router.get('/{*path}', (req) => download(file(req.params.path, { root: new URL('file:///') }), 'a'))
// @ts-expect-error A root goes in the options.
file('a', 'public')

createRouter()
  .with({ form: true })
  .get('/', { query: z.object({ q: z.string() }), form: true }, (req) => req.query.q.length)
  // @ts-expect-error It is only on or off.
  .post('/', { body: z.object({}), form: 'yes' }, () => 1)
