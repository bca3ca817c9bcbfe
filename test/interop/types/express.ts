// Compiled, never run: what an Express app in TypeScript relies on.
import cookieSession from 'cookie-session'
import express from 'express'
import type { NextFunction, Request, RequestHandler, Response } from 'express'
import { rateLimit } from 'express-rate-limit'
import session from 'express-session'
import multer from 'multer'
import { createRouter, redirect, type Request as OurRequest } from 'copperhead'
import { Router } from 'copperhead/express'

type Out = { title: string }
type In = { name: string }
type Query = { page?: string }

function show(req: Request<{ id: string }, Out, In, Query>, res: Response<Out>): void {
  res.json({ title: req.params.id + req.body.name + req.query.page })
}
const update: RequestHandler<{ id: string }, Out, In, Query> = (req, res) => show(req, res)
const onError = (error: Error, req: Request, res: Response, next: NextFunction) => next(error)

export const asTheirs: express.Router = Router()
export const router: Router = new Router({ mergeParams: true, types: ['json', 'csv'] })

router
  .get('/:id', show)
  .put('/:id', express.json(), update)
  .get<{ id: string }>('/:id', (req, res) => void res.send(req.params.id.length))
  .post<{ id: string }, Out, In>('/', (req, res) => void res.json({ title: req.body.name }))
  .get('/:id/*rest', (req) => [req.params.id.length, req.params.rest.join(), req.get('x')])
  .get('/:id', ['json', 'csv'], (req) => req.params.id + req.mediaType + req.ip)
  .get('/:id', { json: (req) => req.params.id, html: (req, res) => res.render('page') })
  .route('custom', '/:id', (req) => req.params.id)
  .param('id', (req, res, next, id) => next(id))
  .use('/a', express.Router(), Router(), onError)
  .use('json', Router())
  .serializer('md', (value, req) => req.ip + value)
  .listen(3000)
// @ts-expect-error A misspelt name.
router.get('/:id', (req) => req.params.di)
// @ts-expect-error A misspelt name.
router.get('/:id', 'json', (req) => req.params.di)

router
  .route('/:id')
  .get(show)
  .put(update)
  .post('json', (req) => req.params.id)
router.handle({ url: '/' }, {}, () => {})
router.listRoutes().map(({ path, methods }) => [path, methods?.join(), router.stack[0]?.name])
express().use(router).use('/a', router)

const upload = multer()
createRouter()
  .use(session({ secret: 'secret' }), cookieSession({ secret: 'secret' }))
  .use('/api', rateLimit(), (req, res, next) => next(req.baseUrl))
  .use(onError)
  .post('/:id', upload.single('file'), (req) => req.params.id)
  .post(
    '/:id',
    'json',
    [rateLimit(), upload.none()],
    (req, res, next) => (req.params.id ? next() : redirect('/')),
    // @ts-expect-error Inline functions keep their types beside those of others.
    (req) => req.params.di,
  )
  .route('/:id')
  .put(upload.any(), (req) => req.params.id)

// @ts-expect-error It is no middleware.
createRouter().use((count: number, name: string) => name + count)
// @ts-expect-error It needs a parameter that the path lacks.
createRouter().get('/:id', (req: OurRequest<{ di: string }>, res: Response) => req.params.di)
