// Compiled, never run. A system test compiles it with `@types/express` 4 too.
import express from 'express'
import type { NextFunction, Request, RequestHandler, Response } from 'express'
import { Router } from 'copperhead/express4'

function show(req: Request<{ id: string }>, res: Response<{ title: string }>): void {
  res.json({ title: req.params.id })
}
const pass: RequestHandler = (req, res, next) => next(req.params[0])
const onError = (error: Error, req: Request, res: Response, next: NextFunction) => next(error)

export const asTheirs: express.Router = Router()
export const router: Router = new Router({ mergeParams: true, types: ['json', 'csv'] })

router
  .get('/:id(\\d+)', show)
  .get('*', pass, (req, res) => void res.send(req.ip))
  .get('/:id', (req) => req.params.id.length)
  .get('/:id(\\d+)/*', 'json', (req) => req.params.id.length + req.params[0].length)
  .get('/:lang(en|de)?/:file.:ext?', 'json', ({ params }) => [
    params.lang?.length,
    params.file.length,
    params.ext?.length,
  ])
  .get('*', 'html', (req) => req.params[0].length + req.get('x')!)
  .get('/:path*', 'json', (req) => req.params.path.length + req.params[0].length)
  .param('id', (req, res, next, id) => next(id))
  .use('/a', express.Router(), Router(), onError)
router
  .route('/:id(\\d+)/*')
  .get(show)
  .post('json', (req) => req.params.id + req.params[0])
router.with(pass).get('/:page?/*', (req) => [req.params.page?.length, req.params[0].length])
express().use(router).use('/a', router)

// @ts-expect-error It may be absent.
router.get('/:page?', 'json', (req) => req.params.page.length)
// @ts-expect-error A misspelt name.
router.get('/:id(\\d+)', 'json', (req) => req.params.di)
