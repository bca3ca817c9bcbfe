// Compiled, never run: guards, groups, `returns`, `errors`, `link` and `toFetch`.
import { createReadStream } from 'node:fs'
import { type } from 'arktype'
import connect from 'connect'
import cors from 'cors'
import express from 'express'
import asyncHandler from 'express-async-handler'
import multer from 'multer'
import * as v from 'valibot'
import { z } from 'zod'
import shared, {
  createRouter,
  download,
  event,
  file,
  guard,
  html,
  HttpError,
  link,
  problemDetails,
  redirect,
  reply,
  type Answer,
  type ErrorHandler,
  type Group,
  type Guard,
  type Handler,
  type Problem,
  type Request,
} from 'copperhead'
import { Router } from 'copperhead/express'
import { toFetch } from 'copperhead/fetch'

type Equal<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...proof: Equal<Actual, Expected> extends true ? [] : [never]
) => void

interface User {
  id: number
  name: string
  message: string
}
interface Note {
  id: number
  title: string
  secret: string
}
declare function findUser(token: string | undefined): Promise<User | undefined>
declare function findNote(id: number, user: User): Note | null
declare const note: Note
declare const middleware: Handler
declare const onError: ErrorHandler

const Id = z.object({ id: z.int() })
const Page = z.object({ page: z.int() })
const Shown = z.object({ id: z.int(), title: z.string() })

const signedIn = guard(
  'user',
  async (req) => (await findUser(req.headers.authorization)) ?? new HttpError(401),
)
const anyone = guard('user', (req) => findUser(req.headers.authorization), { optional: true })
const owner = guard('note', (req: { user: User; params: { id: number } }) =>
  findNote(req.params.id, req.user),
)
const local = guard((req) => req.url === '/' || redirect('/'))
is<Guard<{ user: User }>>()(signedIn)

const router = createRouter()
const members = router.with(signedIn)

// What guards add.
members
  .get('/:id', (req) => [is<User>()(req.user), is<string>()(req.params.id)])
  .post('/:id', { params: Id, body: Shown }, (req) => is<User>()(req.user))
  .get('/', 'json', middleware, multer().none(), (req) => is<User>()(req.user))
  .get({ json: (req) => is<User>()(req.user) })
  .route('custom', '/', (req) => is<User>()(req.user))
  .route('/:id')
  .get((req) => is<User>()(req.user))
  .put({ params: Id }, owner, (req) => is<Note>()(req.note))
router.with(anyone).get('/', (req) => is<User | undefined>()(req.user))
router.with(anyone, signedIn).get('/', (req) => is<User>()(req.user))
members.with({ params: Id }, owner).get('/:id', (req) => {
  is<Note>()(req.note)
  is<number>()(req.params.id)
})
router
  .with(
    { params: Id },
    guard('user', (req) => findUser(req.url)),
    guard('note', (req) => findNote(req.params.id, req.user)),
    (req, res, next) => next(is<Note>()(req.note)),
    guard((req) => req.note.id === req.user.id),
    middleware,
  )
  .get('/:id', { query: Page }, (req) =>
    is<[Note, User, number]>()([req.note, req.user, req.query.page] as const as [
      typeof req.note,
      typeof req.user,
      typeof req.query.page,
    ]),
  )
members.with(guard('name', (req) => req.user.name)).get((req) => is<string>()(req.name))
members.get(
  '/:id',
  guard('note', (req) => findNote(req.params.id.length, req.user)),
  (req) => is<Note>()(req.note),
)
members.get(
  '/:id',
  { params: Id },
  guard('note', (req) => findNote(req.params.id, req.user)),
  (req) => is<Note>()(req.note),
)
router.get('/', signedIn, (req) => is<User>()(req.user))
const named = guard('name', (req: { user: User }) => req.user.name)
router
  .get('/', signedIn, named, (req) => [is<User>()(req.user), is<string>()(req.name)])
  .get('/:id', { params: Id }, signedIn, owner, (req) => is<Note>()(req.note))
  .get(
    '/',
    signedIn,
    guard('id', (req) => req.user.id),
    named,
    (req) => is<number>()(req.id),
  )
  .use(signedIn, named)
  .use('/a', signedIn, named)
  .use('/a', signedIn, named, createRouter())
  .route('/')
  .get(signedIn, named, (req) => is<string>()(req.name))
guard((req) => req.headers.authorization && req.headers.authorization === 'key')
router.with(middleware, [middleware], multer().none(), local).get(() => 1)
router.use(signedIn).use('/a', local, createRouter()).route('/').all(signedIn)
connect().use(signedIn)
express().use(signedIn).get('/', local)
Router()
  .get('/:id', signedIn, (req) => [is<User>()(req.user), req.ip])
  .with(signedIn, express.json())
  .get('/:id', (req, res) => res.json([is<User>()(req.user), req.ip]))
Router()
  .route('/')
  .get(signedIn, (req) => is<User>()(req.user))

const me = (req: Request & { user: User }) => req.user
members.get('/', me).get('/', { returns: Id }, me)
export const addRoutes = (group: Group<Request & { user: User }>) => group.get('/', me)

// @ts-expect-error No guard.
router.get('/', (req) => req.user)
// @ts-expect-error Nor for a handler that is written elsewhere.
router.get('/', me)
// @ts-expect-error The same after options.
router.get('/', { query: Page }, me)
// @ts-expect-error It may be missing.
router.with(anyone).get('/', (req) => req.user.id)
// @ts-expect-error It needs the user.
router.with({ params: Id }, owner)
// @ts-expect-error And needs it first.
router.with({ params: Id }, owner, signedIn)
// @ts-expect-error The same on a route.
router.get('/:id', { params: Id }, owner, () => 1)
// @ts-expect-error The same in a row.
router.get('/', named, signedIn, () => 1)
Router().post(
  '/',
  { body: Id },
  // @ts-expect-error The body is read after a guard.
  guard((req) => req.body.id > 0),
  () => 1,
)
// @ts-expect-error A guard without a name says yes or no.
guard(() => ({ error: 'denied' }))
// @ts-expect-error A misspelt option.
router.with({ retruns: Shown })
// @ts-expect-error A group mounts nothing.
members.use(middleware)

// Generic middleware that is written inline infers its request as it does with no guard in sight.
declare function wrap<Req, Res>(fn: (req: Req, res: Res) => unknown): (req: Req, res: Res) => void
declare function same<Fn extends (...args: any[]) => unknown>(fn: Fn): Fn
router
  .get('/:id', cors(), (req) => is<string>()(req.params.id))
  .get('/:id', cors(), signedIn, cors(), (req) => is<User>()(req.user))
  .get(
    '/:id',
    wrap((req) => req.params.id),
    same((req) => req.params.id),
    () => 1,
  )
  .get(
    '/',
    (req, res, next) => next(),
    guard((req) => req.method === 'GET'),
    () => 1,
  )
  .use('/:id', cors(), createRouter())
  .route('/:id')
  .get(cors(), (req) => is<string>()(req.params.id))
router.with(cors(), signedIn).get('/:id', { params: Id }, cors(), (req) => is<User>()(req.user))
createRouter<express.Request, express.Response>().get(
  '/:id',
  asyncHandler(async () => {}),
  asyncHandler(async () => {}),
  () => 1,
)
Router()
  .get('/:id', cors(), (req, res) => is<typeof req>()(req.on('end', res.end)))
  .get('/', signedIn, named, (req) => is<string>()(req.name))
  .get('/', 'json', signedIn, named, (req) => is<string>()(req.name))

// So does a wrapped handler after middleware, and one that is annotated in Express's terms.
declare function caught<Params>(
  fn: (req: express.Request<Params>) => Promise<unknown>,
): express.RequestHandler<Params>
declare const checked: express.RequestHandler<{ id: number }>
declare const logged: express.RequestHandler
declare const untyped: any
router
  .get(
    '/:id',
    middleware,
    wrap((req) => req.params.id.length),
  )
  .get(
    '/:id',
    express.json(),
    caught(async (req) => req.params.id.length),
  )
createRouter<express.Request, express.Response>()
  .get(
    '/:id',
    untyped,
    caught(async (req) => req.params.id.length),
  )
  .get(
    '/:id',
    cors(),
    caught(async (req) => req.params.id.length),
  )
  .get('/:id', (req: express.Request<Record<string, string>>) => req.params.id)
Router()
  .get(
    '/:id',
    logged,
    caught(async (req) => req.params.id.length),
  )
  .get(
    '/:id',
    checked,
    same((req) => is<number>()(req.params.id)),
  )
  .get(
    '/:id',
    'json',
    (req: express.Request<{ id: string }, any, any, { q: string }>) => req.query.q,
  )
  .route(
    'REPORT',
    '/:id',
    cors(),
    caught(async (req) => req.params.id.length),
  )
Router()
  .with(guard('key', (req) => req.get('key')))
  .get('/', (req) => is<string>()(req.key))
// @ts-expect-error A group on the Express router that lacks the guard.
Router().with(cors()).get('/', me)

// A custom verb's guards and options are typed as any other's.
router
  .route('REPORT', '/:id', signedIn, (req) => is<User>()(req.user))
  .route('REPORT', '/:id', { params: Id }, (req) => is<number>()(req.params.id))
// @ts-expect-error And so is its answer.
router.route('REPORT', '/', { returns: Shown }, () => ({ id: 1 }))

// A group's options.
const paged = router.with({ query: Page, body: Shown, type: 'sse', languages: ['en'] })
paged
  .post('/', (req) =>
    is<[number, string, AbortSignal, 'en']>()([
      req.query.page,
      req.body.title,
      req.signal,
      req.language,
    ] as [typeof req.query.page, typeof req.body.title, typeof req.signal, typeof req.language]),
  )
  .post('/', { query: Id }, (req) => [
    is<{ id: number }>()(req.query),
    is<string>()(req.body.title),
  ])
  .post('/', { body: Id }, middleware, (req) => [
    is<{ id: number }>()(req.body),
    is<number>()(req.query.page),
  ])

// A `Handler` fits beside any parameters.
router.get('/:id', { params: Id }, middleware, (req) => is<number>()(req.params.id))
router.get('/:id', { params: Id }, middleware).get('/*rest', middleware, onError)
router.with({ params: Id }, middleware).get('/:id', middleware, () => 1, onError)

// Answers.
const one = router.with({ returns: Shown })
const many = router.with({ returns: z.array(Shown) })
one
  .get('/', () => note)
  .get('/', async () => findNote(1, {} as User))
  .get('/', () => {})
  .get('/', async (req) => (req.url ? note : new HttpError(404)))
  .get('/', (req) => (req.url ? reply(note, { status: 201 }) : reply({ why: 1 }, { status: 409 })))
  .get('/', () => reply(download(Promise.resolve(note), 'a.json')))
  .get(
    '/',
    (req) => [redirect('/'), html`<p>`, file('a'), Buffer.of(), reply(null)][req.url.length],
  )
  .get('/', () => createReadStream('a'))
  .get('/', () => ({ toJSON: () => note }))
  .get('/', (req, res) => res.end())
  .get('/', { json: () => note, html: () => html`<p>` })
  .get('/', (req) => findNote(req.url.length, {} as User), onError)
  .get('/', { returns: Id }, () => ({ id: 1 }))
many
  .get('/', () => Object.freeze([note]))
  .get('/', async function* () {
    yield note
    yield event(note, { id: 1 })
  })
  .get('/', () => [note].values())
router
  .with({ returns: z.object({ is: z.enum(['a', 'b']) }) })
  .post('/', () => reply({ is: 'a' }))
  .post('/', async (req) => reply({ is: 'a' }, { status: 201, headers: { Location: req.url } }))
  .post('/', { returns: z.object({ n: z.literal(1) }) }, () => reply({ n: 1 }, { status: 201 }))
  .post('/', () => download({ is: 'a' }, 'a.json'))
  .post('/', async function* () {
    yield event({ is: 'a' })
  })
declare const cursor: AsyncIterable<Note>
router
  .get('/', { returns: z.object({ items: z.array(Shown) }), csv: { rows: 'items' } }, () => ({
    items: cursor,
  }))
  .get('/', { returns: z.object({ at: z.date().transform(String) }) }, () => ({ at: new Date() }))
  .get('/', { returns: z.object({ is: z.enum(['a', 'b']) }) }, async () => ({ is: 'a' }))
  .get('/', { returns: v.object({ id: v.number() }), status: 201 }, middleware, () => note)
  .get({ returns: type({ id: 'number' }) }, () => note)
  .get('/', { returns: Shown }, (req) => findNote(req.url.length, {} as User), onError)
  .get('/', { returns: Shown }, (): Answer<Note> => note)
  .get('/', { returns: Shown }, async (): Promise<Answer<Note>> => note)
  .get('/', { returns: Shown }, () => reply({ retry: true }, { status: 520 }))
Router().get('/', { returns: Shown }, (req, res) => res.json(note))

one.delete('/', { status: 204 }, () => true)
Router().get('/', { returns: z.enum(['a', 'b']) }, () => 'a' as const)

// Whatever its status, a reply fits where another has been.
const replies = [reply('a', { status: 404 })]
replies.push(reply('b'), reply('c', { status: 200 }))

// @ts-expect-error A reply that may be successful.
one.get('/', (req) => reply({ id: 1 }, { status: req.url ? 200 : 404 }))
// @ts-expect-error A wrong reply beside an unsuccessful one.
one.get('/', (req) => (req.url ? reply({ id: 1 }) : reply({ id: 1 }, { status: 404 })))
// @ts-expect-error An empty answer.
one.get('/', () => ({}))
// @ts-expect-error A link that lacks a parameter of one of its paths.
router.get('/', (req) => link(req, req.url ? '/a/:id' : '/b', {}))
// @ts-expect-error A wrong answer.
router.get('/', { returns: Shown }, () => ({ id: 1 }))
// @ts-expect-error After middleware.
router.get('/', { returns: Shown }, local, multer().none(), () => ({ id: 1 }))
// @ts-expect-error After a guard.
router.get('/', { returns: Shown }, signedIn, (req) => req.user.id)
// @ts-expect-error Before an error handler.
router.get('/', { returns: Shown }, () => ({ id: 1 }), onError)
// @ts-expect-error With no path.
router.get({ returns: Shown }, () => ({ id: 1 }))
// @ts-expect-error In a chain.
router.route('/').get({ returns: Shown }, () => ({ id: 1 }))
// @ts-expect-error On the Express router.
Router().get('/', { returns: Shown }, () => ({ id: 1 }))
// @ts-expect-error In a group.
one.get('/', async () => ({ id: 1 }))
// @ts-expect-error In a group, with options.
one.get('/', { query: Page }, (req) => req.query)
// @ts-expect-error In a group, after a guard.
one.get('/', signedIn, () => ({ id: 1 }))
// @ts-expect-error In a map.
one.get('/', { json: () => 'text' })
// @ts-expect-error In a reply.
one.get('/', () => reply({ id: 1 }, { status: 201 }))
// @ts-expect-error A list of them.
one.get('/', () => [note])
// @ts-expect-error In a stream.
many.get('/', () => [{ id: 1 }].values())

// Links.
router.get('/', { query: Page }, (req) => [
  is<string>()(link(req, '/notes/:id{/:tab}/*rest', { id: 1, rest: ['a'], page: 2 })),
  link(req, '/notes'),
  link(req, '/notes', req.query),
  link(req, '/notes/:id', note),
  link(req, { page: undefined }),
  link(req),
  shared.link(req, '/notes/:id', { id: 'a' }),
  // @ts-expect-error It lacks a parameter.
  link(req, '/notes/:id', { di: 1 }),
  // @ts-expect-error It lacks them all.
  link(req, '/notes/:id'),
  // @ts-expect-error It may be missing.
  link(req, '/notes/:id', { id: findNote(1, {} as User)?.id }),
])
shared.link('/:id', (req) => is<string>()(req.params.id))

// Errors, and fetch.
const format = (problem: Problem) => [problem.status, problem.errors?.[0]?.pointer]
createRouter({ errors: true })
createRouter({
  errors: { format: (problem, req) => [is<string>()(problem.title), req.url], schema: Id },
})
express().use(problemDetails({ format }))
export const fetches: (typeof fetch)[] = [
  toFetch(router),
  toFetch(express()),
  toFetch(connect()),
  toFetch(Router()),
]
