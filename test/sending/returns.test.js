import { setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import test from 'ava'
import express from 'express'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { createRouter, event, file, guard, html, HttpError, redirect, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { slowly } from '../support/handlers.js'
import { alone, captureLog, fail, mounted, serve, until } from '../support/http.js'
import { SECRET, user, valibotUser, yupUser } from '../support/users.js'

const User = z.object({ id: z.int(), name: z.string() })
const SHOWN = '{"id":1,"name":"a"}'

test('the output is what is sent, and it passes once', async (t) => {
  const returns = z.object({ n: z.int().transform((n) => n + 1), tag: z.string().default('new') })
  for (const makeRouter of [createRouter, Router]) {
    const enveloped = (req, res, next) => {
      const { json } = res
      res.json = (data) => json.call(res, { data })
      next()
    }
    const router = makeRouter()
      .get('/value', { returns }, () => ({ n: 1 }))
      .get('/json', { returns }, (req, res) => res.json({ n: 1 }))
      .get('/wrapped', { returns }, enveloped, (req, res) => res.json({ n: 1 }))
      .get('/text', { returns: z.string().transform((text) => ({ text })) }, () => 'a')
      .get('/next', { returns }, (req, res, next) => next())
    const { text } = await serve(
      t,
      express()
        .use(router)
        .use((req, res) => res.json({ own: 1 })),
    )
    t.is(await text('/value'), '{"n":2,"tag":"new"}')
    t.is(await text('/json'), '{"n":2,"tag":"new"}')
    t.is(await text('/wrapped'), '{"data":{"n":2,"tag":"new"}}')
    t.is(await text('/text'), '{"text":"a"}')
    t.is(await text('/next'), '{"own":1}')
  }
})

test('what is not data, or not a success, goes as it is', async (t) => {
  const { get } = await mounted(t, (router) =>
    router
      .with({ returns: User })
      .get('/nothing', () => null)
      .get('/empty', () => reply(null))
      .get('/error', () => new HttpError(410))
      .get('/redirect', () => redirect('/a'))
      .get('/html', () => html`<p>`)
      .get('/bytes', () => Buffer.from('bytes'))
      .get('/blob', () => new Blob(['bytes']))
      .get('/chunks', () => slowly([Buffer.from('by'), Buffer.from('tes')]))
      .get('/response', () => new Response('bytes'))
      .get('/file', () => file('LICENSE'))
      .get('/conflict', () => reply({ why: 1 }, { status: 409 }))
      .get('/late', async function* (req, res) {
        res.statusCode = 409
        yield { why: 1 }
      })
      .get('/declared', { status: 404 }, () => user),
  )
  const statuses = { nothing: 404, empty: 204, error: 410, redirect: 302, file: 200 }
  for (const [path, status] of Object.entries(statuses))
    t.is((await get(`/${path}`)).status, status)
  for (const path of ['bytes', 'blob', 'chunks', 'response'])
    t.is((await get(`/${path}`)).text, 'bytes')
  t.is((await get('/html')).text, '<p>')
  t.like(await get('/conflict'), { status: 409, text: '{"why":1}' })
  t.like(await get('/late'), { status: 409, text: '[{"why":1}]' })
  t.like(await get('/declared'), { status: 404, text: SHOWN })
})

test.serial('a value that fails is a 500, whose log names the route and the field', async (t) => {
  const logged = captureLog(t)
  const wrong = { ...user, name: 7 }
  const router = createRouter({ errors: true })
  const routes = {
    value: [User, () => reply(wrong, { headers: { Location: '/a' } }), /name: Invalid input/],
    async: [User.refine(async () => true), () => wrong, /name: Invalid input/],
    text: [User, () => JSON.stringify(user), /the value: .*received string/],
    many: [z.array(User), () => Array(5).fill(wrong), /0\.name: .*2\.name: .*and 2 more/],
    stream: [User, () => slowly([wrong]), /name: Invalid input/],
    bare: [v.object({ name: v.string() }), () => slowly([wrong]), /returns\. name: /],
    bareList: [v.array(v.object({ name: v.string() })), () => slowly([wrong]), /0\.name: /],
    callback: [User, (req, res, next) => void setImmediate(() => res.json(wrong)), /name: /],
    asyncJson: [User.refine(async () => true), (req, res) => res.json(wrong), /name: /],
    rows: [z.object({}), () => ({ rows: slowly([user]) }), /rows: csv\.rows names this/],
  }
  for (const [path, [returns, handler]] of Object.entries(routes)) {
    router.get(`/${path}`, { returns, status: 201, type: 'csv', csv: { rows: 'rows' } }, handler)
  }
  const { get } = await serve(t, express().use(router))
  for (const [path, [, , message]] of Object.entries(routes)) {
    const { status, text, headers } = await get(`/${path}`)
    t.deepEqual(
      [status, text, headers.location],
      [500, '{"status":500,"title":"Internal Server Error"}', undefined],
    )
    t.regex(logged.at(-1).message, message)
    t.regex(logged.at(-1).message, new RegExp(`GET /${path} `))
  }
})

test('a later item that fails cuts the stream off and closes it', async (t) => {
  let isClosed = false
  const { open, errors } = await mounted(t, (router) =>
    router.get({ type: 'ndjson', returns: User }, async function* () {
      try {
        yield user
        await sleep(20)
        for (;;) yield { secret: SECRET }
      } finally {
        isClosed = true
      }
    }),
  )
  let text = ''
  const res = await open('/')
  await t.throwsAsync(res.forEach((chunk) => (text += chunk)))
  await until(() => isClosed && errors.length > 0)
  t.is(text, `${SHOWN}\n`)
})

test("an event keeps its fields, and a list's schema may leave items out", async (t) => {
  const returns = z.array(User).transform((users) => users.filter(({ id }) => id === 1))
  const other = { ...user, id: 2 }
  const { text } = await alone(t, (router) =>
    router
      .with({ type: 'sse', returns })
      .get('/', () =>
        slowly([event(undefined, { retry: 5 }), other, event(user, { id: 7, name: 'a' })]),
      )
      .get('/one', () => event(other, { id: 2 })),
  )
  t.is(await text('/'), `retry: 5\n\nid: 7\nevent: a\ndata: ${SHOWN}\n\n`)
  t.is(await text('/one'), 'id: 2\n\n')
})

test('status is that of the values, unless a reply or res gives one', async (t) => {
  const accepted = (req, res, next) => {
    res.statusCode = 202
    next()
  }
  const { get } = await mounted(t, (router) => {
    router
      .with({ status: 201 })
      .get('/value', () => 'a')
      .get('/stream', () => slowly(['a']))
      .get('/headers', () => reply('a', { headers: { Location: '/a' } }))
      .get('/reply', () => reply('a', { status: 200 }))
      .get('/res', (req, res) => Object.assign(res, { statusCode: 200 }) && 'a')
      .get('/middleware', accepted, () => 'a')
      .get(
        '/guard',
        guard(() => html`a`),
        () => 'b',
      )
      .get('/through', () => {})
      .get('/none', { status: 204 }, () => 'a')
      .get('/reset', { status: 205 }, () => true)
      .get('/missing', { status: 204 }, () => {})
    router.get('/through', () => 'a')
  })
  const statuses = {
    value: 201,
    stream: 201,
    headers: 201,
    reply: 200,
    res: 200,
    middleware: 202,
    guard: 200,
    through: 200,
  }
  for (const [path, status] of Object.entries(statuses))
    t.like(await get(`/${path}`), { status, text: 'a' })
  t.like(await get('/none'), { status: 204, text: '', type: undefined })
  t.like(await get('/reset'), { status: 205, text: '' })
  t.like(await get('/missing'), { status: 404, text: 'next' })
})

test('mistakes in returns and status', (t) => {
  const router = createRouter()
  t.throws(() => router.get({ returns: { id: 'number' } }, () => 1), {
    message: /'returns' takes a Standard Schema/,
  })
  t.throws(() => router.get({ status: '201' }, () => 1), { message: /from 200 to 599, not '201'/ })
  t.throws(() => router.use({ returns: User }, () => 1), { message: /'returns' is not an option/ })
})

test('middleware that wraps res.send gets only the output', async (t) => {
  const app = express().use((req, res, next) => {
    const { send } = res
    res.send = (body) => send.call(res, typeof body === 'string' ? body : { data: body })
    next()
  })
  app.use(Router().get('/', { returns: User }, (req, res) => res.send(user)))
  t.is(await (await serve(t, app)).text('/'), `{"data":${SHOWN}}`)
})

test('res.json counts as sent while its value is checked', async (t) => {
  const ways = {
    chained: (value) => (req, res) => res.json(value).end(),
    ended: (value) => (req, res) => {
      res.json(value)
      res.end()
    },
    twice: (value) => (req, res) => {
      res.json(value)
      if (res.writableEnded) return
      res.status(404).json({ id: 2, name: 'b' })
      res.flushHeaders()
    },
    passedOn: (value) => (req, res, next) => {
      res.json(value)
      next()
    },
  }
  for (const returns of [
    User,
    User.refine(async () => true),
    yup.object({ id: yup.number().required(), name: yup.string() }).noUnknown(),
  ]) {
    for (const [way, handlerOf] of Object.entries(ways)) {
      const app = express()
        .use(
          Router()
            .get('/good', { returns }, handlerOf(user))
            .get('/bad', { returns }, handlerOf({})),
        )
        .use((req, res) => res.headersSent || res.sendStatus(404))
        .use((error, req, res, next) => setImmediate(() => res.sendStatus(error.status)))
      const { get } = await serve(t, app)
      const { status, text } = await get('/good')
      t.deepEqual([status, JSON.parse(text)], [200, JSON.parse(SHOWN)], way)
      t.is((await get('/bad')).status, 500, way)
    }
  }
})

test('a returns that would not reach the handler is refused', (t) => {
  const options = { returns: User }
  const pass = (req, res, next) => next()
  t.throws(
    () =>
      createRouter()
        .route('/')
        .all(options, pass)
        .get(() => user),
    { message: /not reach the GET/ },
  )
  t.throws(() => createRouter().get('/', options, Router()), { message: /not reach the router/ })
  t.notThrows(() =>
    createRouter()
      .with(options)
      .route('/')
      .all(pass)
      .get(() => user),
  )
})

test("a list's schema that hides its workings, a Set, a null item and a 204", async (t) => {
  const hidden = { '~standard': { vendor: 'other', validate: z.array(User)['~standard'].validate } }
  const { request, text, errors } = await mounted(t, (router) =>
    router
      .get('/hidden', { returns: hidden }, () => [user, user].values())
      .get('/set', { returns: z.set(User) }, () => new Set([user]))
      .get('/wrong', { returns: hidden }, () => [{ id: 1 }].values())
      .get('/null', { returns: z.array(User) }, () => [null].values())
      .delete('/', { returns: User, status: 204 }, () => true),
  )
  t.is(await text('/hidden'), `[${SHOWN},${SHOWN}]`)
  t.is(await text('/set'), `[${SHOWN}]`)
  t.is((await request('/', { method: 'DELETE' })).status, 204)
  await text('/wrong')
  await text('/null')
  t.regex(errors[0].message, /0\.name: refused/)
  t.regex(errors[1].message, /0: .*received null/)
})

test('the error for a value that fails quotes none of it', async (t) => {
  const { text, errors } = await mounted(t, (router) =>
    router
      .get('/yup', { returns: yup.array(yupUser) }, () => ({ rows: [user] }))
      .get('/valibot', { returns: valibotUser }, () => JSON.stringify(user)),
  )
  await text('/yup')
  await text('/valibot')
  t.is(errors.length, 2)
  for (const error of errors) {
    t.false(inspect(error).includes(SECRET))
    t.true(error.issues[0].message.includes(SECRET))
  }
})

test("a route's own error handler doesn't answer with the route's status", async (t) => {
  const { request } = await alone(t, (router) =>
    router.delete(
      '/',
      { status: 204 },
      () => new Error('Locked'),
      (error, req, res, next) => reply({ error: error.message }),
    ),
  )
  t.like(await request('/', { method: 'DELETE' }), { status: 200, text: '{"error":"Locked"}' })
})

test('a string that returns lets out stays a string in JSON and YAML', async (t) => {
  const router = createRouter()
  for (const type of ['json', 'yaml', 'csv'])
    router.get(`/${type}`, { type, returns: z.string() }, () => '[1]')
  const { text } = await serve(t, router)
  t.deepEqual(await Promise.all(['/json', '/yaml', '/csv'].map((path) => text(path))), [
    '"[1]"',
    '"[1]"\n',
    '[1]',
  ])
})

test("a route's status of 200 holds for reply(null), on that route alone", async (t) => {
  const empty = () => reply(null)
  const { get } = await alone(t, (router) => {
    router
      .with({ status: 200 })
      .get('/own', empty)
      .get('/guarded', guard(empty), empty)
      .get('/through', () => {})
    router.get('/through', empty)
  })
  t.like(await get('/own'), { status: 200, headers: { 'content-length': '0' } })
  t.deepEqual([(await get('/guarded')).status, (await get('/through')).status], [204, 204])
})

test.serial(
  'a write that comes after its route has been left is filtered, and no later route is',
  async (t) => {
    captureLog(t)
    const queue = []
    const pool = setInterval(() => queue.shift()?.(), 1)
    t.teardown(() => clearInterval(pool))
    const find = async () => user
    const answerLater = (req) => find().then((found) => req.res.json(found))
    const LATE = {
      json: (req, res) => void find().then((found) => res.json(found)),
      send: (req, res) => void find().then((found) => res.status(201).send(found)),
      jsonp: (req, res) => void find().then(res.jsonp.bind(res)),
      request: (req) => void answerLater(req),
      reading: (req, res) => void setTimeout(() => req.on('end', () => res.json(user)).resume(), 5),
      failing: (req, res, next) => void (next(new Error('No')) ?? res.json(user)),
      leaving: (req, res, next) => void (next('router') ?? res.json(user)),
      middleware: [(req, res, next) => answerLater(req) && fail(new Error('No')), () => user],
      pooled: (req, res) => void queue.push(() => res.json(user)),
      throwing: (req, res) =>
        void (find().then((found) => res.json(found)) && fail(new Error('No'))),
      invalid: (req, res) => void find().then((found) => res.json({ ...found, id: 'x' })),
    }
    const other = { other: true }
    for (const returns of [User, User.refine(async () => true)]) {
      const router = createRouter()
      for (const [name, handler] of Object.entries(LATE))
        router.get(`/${name}`, { returns }, handler)
      router.get('/nothing', { returns }, (req, res) => {})
      router.get('/legacy', { returns }, () => {})
      router.get('/denied', { returns }, (req, res) => fail(new HttpError(403)))
      const slowly404 = (req, res) =>
        sleep(200, res.status(404)).then(() => res.headersSent || res.json(other))
      const app = express()
        .use(router)
        .get('/nothing', (req, res) => sleep(5).then(() => res.json(other)))
        .get('/legacy', (req, res) => queue.push(() => res.json(other)))
        .use('/denied', (error, req, res, next) => queue.push(() => res.status(403).json(other)))
        .use('/pooled', slowly404)
        .use(['/invalid', '/reading'], (req, res) => {})
        .use((error, req, res, next) =>
          sleep(30).then(() => res.headersSent || res.sendStatus(500)),
        )
      const { get, text } = await serve(t, app)
      for (const name of Object.keys(LATE).slice(0, -1)) t.is(await text(`/${name}`), SHOWN, name)
      t.like(await get('/invalid'), { status: 500, text: 'Internal Server Error' })
      for (const path of ['/nothing', '/legacy', '/denied'])
        t.is(await text(path), '{"other":true}', path)
    }
  },
)

test.serial('after next(), a later route streams or reads its body undisturbed', async (t) => {
  captureLog(t)
  const late = (res) => [10, 15].map((ms) => setTimeout(() => res.json(user), ms))
  const router = Router()
    .get('/', { returns: User }, (req, res, next) => late(res) && next())
    .get('/', (req, res) => res.write('a') && setTimeout(() => res.end('b'), 40))
    .post('/', { returns: User }, (req, res, next) => next('route'))
    .post('/', (req, res) => req.resume().on('end', () => res.json({ ...user, read: true })))
  const { text, request } = await serve(t, express().use(router))
  t.is(await text('/'), 'ab')
  t.true(JSON.parse((await request('/', { method: 'POST', body: Buffer.alloc(1e6) })).text).read)
})

test.serial('a request that a queue starts keeps no earlier one alive', async (t) => {
  setFlagsFromString('--expose-gc')
  const [waiting, seen] = [[], []]
  const router = Router()
    .use((req, res, next) => {
      seen.push(new WeakRef(res))
      if (waiting.push(next) === 20) waiting.shift()()
    })
    .get('/', { returns: User }, (req, res, next) => next())
    .use((req, res) => {
      if (waiting.length === 0) return void sleep(100).then(() => res.json(countAlive()))
      res.end(waiting.shift())
    })
  function countAlive() {
    runInNewContext('gc')()
    return seen.filter((one) => one.deref()).length
  }
  const { request } = await serve(t, express().use(router))
  const responses = await Promise.all(
    Array.from({ length: 20 }, () => request('/', { agent: false })),
  )
  t.true(Number(responses.find(({ text }) => text).text) < 10)
})
