// Compiled, never run. It pins the types that users rely on: a break here is a break for them.
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import connect from 'connect'
import express from 'express'
import router, { createRouter, html, HttpError, problemDetails, redirect, reply } from 'copperhead'
import type * as Copperhead from 'copperhead'

type Same<A, B> = [A, keyof A] extends [B, keyof B]
  ? [B, keyof B] extends [A, keyof A]
    ? true
    : false
  : false
declare function same<A, B>(proof: Same<A, B>): void

same<Copperhead.PathParams<'/a/:x{/:y}/*z'>, { x: string; y?: string; z: string[] }>(true)
same<
  Copperhead.PathParams<'/:file.:ext{-{:a}:b}/:c'>,
  { file: string; ext: string; a?: string; b?: string; c: string }
>(true)
same<Copperhead.PathParams<'/a\\:b/:"c d"/{*é}'>, { 'c d': string; é?: string[] }>(true)
same<Copperhead.PathParams<RegExp>, Record<string, string>>(true)
same<
  keyof Copperhead.RouterOptions,
  | 'caseSensitive'
  | 'strict'
  | 'mergeParams'
  | 'types'
  | 'rejectMismatches'
  | 'lenientAccept'
  | 'formatParam'
  | 'etag'
  | 'bodyLimit'
  | 'csv'
  | 'languages'
  | 'heartbeat'
  | 'debug'
  | 'errors'
>(true)

router.get('/a/:x{/:y}/*z', function (req, res, next) {
  same<typeof this, { x: string; y?: string; z: string[] }>(true)
  same<typeof req.params, typeof this>(true)
  same<typeof req.mediaType, string | undefined>(true)
  res.setHeader('X', req.baseUrl + req.originalUrl + req.url)
  next('route')
  // @ts-expect-error A misspelt name.
  return this.xx
})
// @ts-expect-error A misspelt name.
router.get('/:id', 'json', (req) => req.params.di)
// @ts-expect-error No handler.
router.get('/a')
// @ts-expect-error An unknown option.
router.get('/a', { consume: 'json' }, () => 1)
// @ts-expect-error An unknown option.
createRouter({ etags: true })

const onError: Copperhead.ErrorHandler = (error, req, res, next) => next(error)
const guard: Copperhead.Handler = (req, res, next) => next()

router
  .get(() => 'text')
  .get('json', (req) => req.url)
  .get(['json', 'csv'], (req) => req.url)
  .get(['/a', /b/], (req) => req.params[0])
  .post({ consumes: 'json' }, (req) => reply(req.url, { status: 201, headers: { Location: '/' } }))
  .post(
    '/:id',
    { type: ['json'], consumes: 'json' },
    guard,
    [guard, [guard]],
    (req) => req.params.id,
  )
  .put(
    '/:id',
    (req, res, next) => next(req.params.id),
    (req) => redirect(req.params.id),
  )
  .get('/:id', {
    json: (req) => req.params.id,
    html() {
      return html`${this.id}`
    },
  })
  .get({ json: (req) => req.url, default: () => new HttpError(406) })
  .get('/:id', guard, onError)
  .route('custom', '/:id', '*/*', (req) => req.params.id)
  .route('custom', (req) => req.method)
  .use((req, res, next) => next())
  .use('/:org', (req, res, next) => next(req.params.org))
  .use('html', createRouter())
  .use('/a', { consumes: 'json' }, createRouter())
  .use(onError)
  .use(problemDetails())
  .param('id', (req, res, next, id, name) => next([id, name]))
  .serializer('text/markdown', async (value, req) => `${value.title} ${req.url}`)
  .propfind('/', () => 1)
  ['m-search'](() => 1)

router
  .route('/:id')
  .all(guard)
  .get((req) => req.params.id)
  .put('json', (req) => req.params.id)
  .all(onError)
router.routes().map(({ method, path, types }) => [method.length, path, types.join()])
createRouter({ mergeParams: true }).get('/:own', (req) => req.params.own + req.params.parents)

connect().use(router).use('/a', router).use(problemDetails())
http.createServer(router)
https.createServer(router)
http2.createServer(router)
router.attach(http2.createSecureServer(router)).updateSettings({})
router.listen(3000, '127.0.0.1', () => {}).closeAllConnections()

const typed = createRouter<express.Request, express.Response>({ strict: true })
const expressHandler: express.RequestHandler = (req, res) => void res.json(req.query)
const expressOnError: express.ErrorRequestHandler = (error, req, res, next) => next(error)
typed.use(express.json(), express.Router(), expressOnError)
typed.use('/files', express.static('.'))
typed.get('/a/:id{/:b}/*c', expressHandler)
typed.get('/:id', express.json(), (req, res) =>
  res.status(201).json([req.params.id.length, req.get('x'), req.body]),
)
// @ts-expect-error A misspelt name.
typed.get('/:id', (req) => req.params.di)
express().use(typed).use('/a', router).use(express.Router().use(typed)).use(problemDetails())
connect().use(typed)
http.createServer(typed)

createRouter<express.Request>({ languages: ['en'], mergeParams: true }).get(
  '/x',
  (req) => req.params.ofParent,
)

export type Pinned = [
  Copperhead.HandlerMap,
  Copperhead.HeaderFields,
  Copperhead.Html,
  Copperhead.HttpErrorOptions,
  Copperhead.ListedRoute,
  Copperhead.Next,
  Copperhead.ParamCallback,
  Copperhead.Path,
  Copperhead.Reply<string>,
  Copperhead.ReplyOptions,
  Copperhead.Request<{ id: string }>,
  Copperhead.Route,
  Copperhead.RouteOptions,
  Copperhead.Router<express.Request, express.Response>,
  Copperhead.Serializer,
  Copperhead.Types,
  Copperhead.CsvOptions,
  Copperhead.DiskFile,
  Copperhead.ErrorOptions,
  Copperhead.EventOptions,
  Copperhead.FileOptions,
  Copperhead.GuardOptions,
  Copperhead.OperationNotes,
  Copperhead.Parser,
  Copperhead.Schema,
  Copperhead.ServerSentEvent,
  Copperhead.UnsuccessfulReply,
  Copperhead.Validators,
]
