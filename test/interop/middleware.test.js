import { readFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { gunzipSync } from 'node:zlib'
import test from 'ava'
import bodyParser from 'body-parser'
import compression from 'compression'
import cors from 'cors'
import express from 'express'
import asyncHandler from 'express-async-handler'
import validator from 'express-openapi-validator'
import openid from 'express-openid-connect'
import session from 'express-session'
import express4 from 'express4'
import httpProxy from 'http-proxy'
import methodOverride from 'method-override'
import morgan from 'morgan'
import { Passport } from 'passport'
import { Strategy } from 'passport-local'
import send from 'send'
import serveStatic from 'serve-static'
import supertest from 'supertest'
import { createRouter, problemDetails } from 'copperhead'
import { Router } from 'copperhead/express'
import { asBrowser } from '../support/form.js'
import { captureLog, fail, HOSTS, serve, until } from '../support/http.js'
import { postJson } from '../support/input.js'

const FOLDER = dirname(fileURLToPath(import.meta.url))
const SOURCE = readFileSync(new URL(import.meta.url), 'utf8')

for (const [name, host] of Object.entries(HOSTS)) {
  for (const where of ['in front of', 'inside']) {
    test(`${name}: common middleware works ${where} the router`, async (t) => {
      const lines = []
      const app = host()
      const router = createRouter()
      const target = where === 'inside' ? router : app
      const stream = { write: (line) => lines.push(line) }
      target.use(morgan(':method :url :status :res[content-type]', { stream }))
      target.use(cors({ origin: ['https://example.com'] }))
      target.use(compression({ threshold: 0 }))
      target.use(bodyParser.json())
      target.use('/files', serveStatic(FOLDER))
      router.post('/echo', ['json', 'csv'], (req) => req.body)
      const { url, request } = await serve(t, app.use(router))

      const headers = {
        origin: 'https://example.com',
        'accept-encoding': 'gzip',
        'content-type': 'application/json',
      }
      const echoed = await request('/echo', { method: 'POST', headers, body: '{"a":1}' })
      t.is(gunzipSync(echoed.bytes).toString(), '{"a":1}')
      t.like(echoed.headers, {
        vary: 'Origin, Accept, Accept-Encoding',
        'access-control-allow-origin': 'https://example.com',
      })
      t.is((await supertest(url).get('/files/middleware.test.js').buffer()).text, SOURCE)
      await supertest(url).get('/files/support').expect(301).expect('Location', '/files/support/')
      await supertest(url).options('/echo').expect(204)
      await until(() => lines.length === 4)
      t.is(lines[0], 'POST /echo 200 application/json; charset=utf-8\n')
    })
  }
}

for (const [name, host] of Object.entries({ 'Express 4': express4, 'Express 5': express })) {
  const start = (t, router) => serve(t, host().set('env', 'test').use(router))

  test(`${name}: a handler that declares res is waited for, and its result ignored`, async (t) => {
    const router = Router().use(session({ secret: 's', resave: false, saveUninitialized: false }))
    const guard = asyncHandler(async (req, res, next) => {
      setTimeout(() => (req.query.token === 'right' ? next() : res.sendStatus(401)), 5)
    })
    router.get('/then', (req, res) => void sleep(5).then(() => res.json('later')))
    router.get('/bye', (req, res) => req.session.destroy(() => setTimeout(() => res.send('bye'))))
    router.all('/guarded', guard).get('/guarded', (req, res) => res.send('secret'))
    router.get('/signal', (req, res) => fail('route')).get('/signal', (req, res) => res.send('2nd'))
    const { text } = await start(t, router)
    t.is(await text('/then'), '"later"')
    t.is(await text('/bye'), 'bye')
    t.is(await text('/guarded?token=wrong'), 'Unauthorized')
    t.is(await text('/guarded?token=right'), 'secret')
    t.is(await text('/signal'), '2nd')
  })

  test(`${name}: passport logs in and out`, async (t) => {
    const passport = new Passport().use(
      new Strategy((user, word, done) => done(null, word === 'ok' && user)),
    )
    passport.serializeUser((user, done) => done(null, user))
    passport.deserializeUser((user, done) => done(null, user))
    const router = Router()
      .use(
        host.json(),
        session({ secret: 's', resave: false, saveUninitialized: false }),
        passport.session(),
      )
      .post('/in', passport.authenticate('local', { successRedirect: '/me' }))
      .get('/me', (req) => req.user ?? 'nobody')
      .get('/out', (req, res) => req.logout(() => res.redirect('/me')))
    const { request } = await start(t, router)
    t.is((await request('/in', postJson({ username: 'ada', password: 'no' }))).status, 401)
    const entered = await request('/in', postJson({ username: 'ada', password: 'ok' }))
    const headers = { cookie: entered.headers['set-cookie'][0].split(';')[0] }
    t.is((await request('/me', { headers })).text, 'ada')
    t.is((await request('/out', { headers })).status, 302)
    t.is((await request('/me', { headers })).text, 'nobody')
  })

  test(`${name}: send and http-proxy answer in their own time`, async (t) => {
    const { url: target } = await serve(t, (req, res) => req.pipe(res))
    const proxy = httpProxy.createProxyServer({ target })
    const router = Router()
      .get('/file', (req, res) => void send(req, 'middleware.test.js', { root: FOLDER }).pipe(res))
      .post('/proxy', (req, res) => proxy.web(req, res))
    const { text, request } = await start(t, router)
    t.regex(await text('/file'), /answer in their own time/)
    t.is((await request('/proxy', postJson([1]))).text, '[1]')
  })

  test(`${name}: express-openapi-validator checks a returned value`, async (t) => {
    const schema = { type: 'object', required: ['id'], properties: { id: { type: 'integer' } } }
    const parameters = [{ name: 'id', in: 'path', required: true, schema: { type: 'string' } }]
    const responses = {
      200: { description: 'A book', content: { 'application/json': { schema } } },
    }
    const apiSpec = {
      openapi: '3.0.3',
      info: { title: 'Books', version: '1' },
      paths: { '/books/{id}': { get: { parameters, responses } } },
    }
    const app = host()
      .use(validator.middleware({ apiSpec, validateResponses: true }))
      .use(
        '/books',
        Router().get('/:id', (req) => (req.params.id === '1' ? { id: 1 } : {})),
      )
      .use((error, req, res, next) => res.status(500).send(error.message))
    const { text } = await serve(t, app)
    t.is(await text('/books/1'), '{"id":1}')
    t.regex(await text('/books/2'), /must have required property 'id'/)
  })
}

test.serial('under express-openid-connect with a store, res.end is a takeover', async (t) => {
  const logged = captureLog(t)
  const store = {
    get: (_id, done) => done(null, null),
    set: (id, _session, done) => setTimeout(done, 20, store.failure),
    destroy: (_id, done) => done(),
  }
  const router = createRouter()
    .get('/json', (req, res) => void res.json(1))
    .get('/value', () => 1)
    .get('/throws', (req, res) => {
      res.json(1)
      return fail(new Error('after'))
    })
    .get('/late', (req, res) => {
      sleep(5).then(() => res.status(201).json('long'))
      return 1
    })
  const app = express().use(
    openid.auth({
      authRequired: false,
      baseURL: 'http://127.0.0.1',
      issuerBaseURL: 'https://127.0.0.1',
      clientID: 'id',
      secret: 'long enough to be a secret',
      enableTelemetry: false,
      authorizationParams: { response_type: 'code' },
      clientSecret: 'secret',
      session: { store },
    }),
    (req, res, next) => {
      req.appSession.seen = true
      return next()
    },
    router,
    problemDetails(),
    (error, req, res, next) => logged.push(error.message),
  )
  const { get } = await serve(t, app)
  for (const path of ['/json', '/value', '/throws', '/late']) {
    t.like(await get(path), { status: 200, text: '1' }, path)
  }
  t.true(logged.includes('after'))
  store.failure = new Error('The store is down')
  for (const path of ['/json', '/value']) t.is((await get(path)).status, 500)
})

test("a group's other routes refuse other sites too, and its POSTs redirect", async (t) => {
  const router = createRouter()
  router
    .with({ form: true })
    .post('/', () => ({}))
    .delete('/', () => ({}))
  const { request } = await serve(t, express().use(methodOverride('_method'), router))
  const foreign = { 'sec-fetch-site': 'cross-site' }
  t.is((await request('/', asBrowser(''))).status, 303)
  t.is((await request('/?_method=DELETE', asBrowser('', foreign))).status, 403)
  t.is((await request('/', { method: 'DELETE', headers: foreign })).status, 200)
  t.regex((await request('/', asBrowser('', { origin: 'null' }))).text, /no-referrer/)
})
