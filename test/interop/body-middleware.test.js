import { File } from 'node:buffer'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import test from 'ava'
import * as functions from '@google-cloud/functions-framework'
import { getTestServer } from '@google-cloud/functions-framework/testing'
import express from 'express'
import fileUpload from 'express-fileupload'
import formidable from 'express-formidable'
import express4 from 'express4'
import multer from 'multer'
import getRawBody from 'raw-body'
import serverless from 'serverless-http'
import Stripe from 'stripe'
import { z } from 'zod'
import { createRouter } from 'copperhead'
import { HOSTS, mounted, serve } from '../support/http.js'
import { echoBody, FORM, outcomeOf, post, postJson, postMultipart } from '../support/input.js'

const consumes = ['json', 'urlencoded', 'multipart', 'csv']
const book = z.object({
  year: z.number().optional(),
  title: z.string().optional(),
  author: z.object({ name: z.string().optional(), photo: z.file().optional() }).optional(),
  pages: z.array(z.file()).optional(),
})
const text = (name = 'a.txt') => new File(['é'], name, { type: 'text/plain' })
const SHOWN = 'a.txt (text/plain): é'

function addRoutes(router) {
  router.post('/', { body: book, consumes }, echoBody)
  router.post('/unchecked', { body: true, consumes }, echoBody)
  router.post('/small', { body: book, consumes, bodyLimit: 5 }, echoBody)
  router.post('/preprocess', { body: z.preprocess((body) => body ?? {}, book), consumes }, echoBody)
  router.post('/optional', { body: book.optional() }, echoBody)
  router.post('/bytes', { body: z.instanceof(Buffer), consumes }, echoBody)
  const parsing = createRouter().parser(['csv', 'json'], (body) => String(body).split(','))
  return router.use('/parsed', parsing.post({ body: true, consumes }, echoBody))
}

/** Gives a function that sends a request, and tells what arrived or what the host's error was. */
async function behind(t, host, ...middleware) {
  const { request } = await mounted(t, (router) => addRoutes(router.use(middleware)), {}, host)
  return async (options, path = '/') => {
    const answer = await request(path, await options)
    return answer.status === 200 ? outcomeOf(answer) : `${answer.status} ${answer.text}`
  }
}

const readInto = (name) => (req, res, next) =>
  void getRawBody(req).then((bytes) => {
    req[name] = bytes
    return next()
  }, next)

for (const [name, host] of Object.entries({ 'Express 4': express4, 'Express 5': express })) {
  test(`${name}: bytes or text that middleware has left are parsed`, async (t) => {
    const anyType = { type: '*/*' }
    for (const middleware of [
      [host.raw(anyType)],
      [host.text(anyType)],
      [readInto('body')],
      [host.text(), readInto('rawBody')],
    ]) {
      const send = await behind(t, host, ...middleware)
      const json = '{"title":"é"}'
      for (const options of [
        post('application/json', json),
        post('application/json; charset=latin1', Buffer.from(json, 'latin1')),
        post('application/json', gzipSync(json), { 'content-encoding': 'gzip' }),
        post('application/json', gzipSync(json), {
          'content-encoding': 'gzip',
          'transfer-encoding': 'chunked',
        }),
        post(`${FORM}; charset=latin1`, 'title=%E9'),
      ]) {
        t.deepEqual(await send(options), { title: 'é' })
      }
      t.deepEqual(
        await send(
          postMultipart([
            ['year', '1'],
            ['pages', text()],
          ]),
        ),
        { year: 1, pages: [SHOWN] },
      )
      t.deepEqual(await send(post(FORM, '')), {})
      t.deepEqual(await send(postJson({ year: 1 }), '/preprocess'), { year: 1 })
      t.deepEqual(await send(post('text/csv', 'a,b'), '/parsed'), ['a', 'b'])
      t.regex(await send(postJson({ year: 'x' })), /^422 .* year:/)
      t.regex(await send(post('application/json', '{')), /^400 The body is not valid JSON/)
      t.regex(await send(postJson({ year: 1 }), '/small'), /^413/)
      t.regex(await send(post('text/csv', 'a,b')), /^415/)
    }
  })

  test(`${name}: a route that takes bytes, or anything, gets them as they were left`, async (t) => {
    const send = await behind(t, host, host.raw({ type: '*/*' }))
    for (const path of ['/unchecked', '/bytes']) t.is(await send(postJson(1), path), 'bytes 31')
  })

  test(`${name}: a body that middleware has lost or spoilt is a 500 that says so`, async (t) => {
    const lost = /^500 Middleware has read the body before POST \/\w*, and has left nothing of it/
    for (const reader of [formidable(), readInto('elsewhere')]) {
      const send = await behind(t, host, host.text(), reader)
      for (const options of [
        postJson({ year: 1 }),
        post(FORM, 'year=1'),
        postMultipart([['year', '1']]),
      ]) {
        t.regex(await send(options), lost)
        t.regex(await send(options, '/unchecked'), lost)
      }
    }
    const send = await behind(t, host, host.text({ type: '*/*' }))
    const binary = postMultipart([['pages', new File([Buffer.of(0xff)], 'a.bin')]])
    t.regex(await send(binary), /^500 .* spoilt its files by decoding them as text/)
  })

  test(`${name}: an empty object or a string that was sent is not taken for a loss`, async (t) => {
    const send = await behind(
      t,
      host,
      host.json({ strict: false }),
      host.urlencoded({ extended: true }),
    )
    t.deepEqual(await send(post('application/json', ' { } ')), {})
    t.deepEqual(await send(post(FORM, '&')), {})
    const string = post('application/json', `${JSON.stringify('{"year":1}')}\n`)
    t.regex(await send(string), /^422 .* expected object, received string/)
    const newer = await behind(t, host, express.json())
    t.deepEqual(await newer(post('application/json', '{ }\n')), {})
  })

  test(`${name}: a file that middleware has taken is a 500 only if the schema names it`, async (t) => {
    for (const reader of [multer().any(), fileUpload()]) {
      const send = await behind(t, host, host.json(), reader)
      const upload = (field) =>
        postMultipart([
          [field, text()],
          ['year', '1'],
        ])
      for (const field of ['pages', 'pages[0]', 'author[photo]', 'author']) {
        t.true((await send(upload(field))).includes(`has taken away the file '${field}'`), field)
      }
      for (const field of ['cover', 'author[cover]'])
        t.deepEqual(await send(upload(field)), { year: 1 })
      t.deepEqual(await send(postMultipart([['cover', text()]])), {})
    }
    const copy = (req, res, next) => {
      if (req.file) req.body.pages = new File([req.file.buffer], 'a.txt', { type: 'text/plain' })
      next()
    }
    const send = await behind(t, host, multer().single('pages'), copy)
    t.deepEqual(await send(postMultipart([['pages', text()]])), { pages: [SHOWN] })
    t.deepEqual(await send(postMultipart([])), {})
  })
}

test("the {} of Express 4's parsers is not taken for the body under another host", async (t) => {
  const send = await behind(t, express, express4.text(), readInto('rawBody'))
  t.deepEqual(await send(postJson({ year: 1 })), { year: 1 })
  const keep = express.json({ verify: (req, res, bytes) => (req.rawBody = bytes) })
  const sanitise = (req, res, next) => {
    delete req.body.$where
    return next()
  }
  const sanitised = await behind(t, express, keep, sanitise)
  t.deepEqual(await sanitised(postJson({ $where: 1 }), '/unchecked'), {})
  const lost = await behind(t, express, express4.text(), formidable())
  t.regex(await lost(post(FORM, 'year=1')), /^500 .* has left nothing/)
})

test('a request with no body has none under serverless-http', async (t) => {
  const handle = serverless(express().use(addRoutes(createRouter())))
  for (const headers of [{}, { 'content-type': FORM }]) {
    const event = { httpMethod: 'POST', path: '/optional', headers, body: null }
    t.like(await handle(event, {}), { statusCode: 200, body: '["absent"]' })
  }
})

test("a route works as one of Google's Cloud Functions", async (t) => {
  functions.http('books', addRoutes(createRouter()))
  const { request } = await serve(t, getTestServer('books'))
  const send = async (options, path = '/') => outcomeOf(await request(path, options))
  const upload = await postMultipart([
    ['year', '1'],
    ['author[photo]', text()],
  ])
  const expected = { year: 1, author: { photo: SHOWN } }
  t.deepEqual(await send(upload), expected)
  const coded = {
    body: brotliCompressSync(upload.body),
    headers: { ...upload.headers, 'content-encoding': 'br' },
  }
  t.deepEqual(await send({ ...upload, ...coded }), expected)
  t.deepEqual(await send(postJson({ year: 1 })), { year: 1 })
  t.deepEqual(await send(post(FORM, 'year=1&author[name]=a')), { year: 1, author: { name: 'a' } })
  t.deepEqual(await send(postJson([1, 2]), '/parsed'), ['[1', '2]'])
})

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: Stripe's library checks a webhook by req.rawBody`, async (t) => {
    const secret = 'whsec_test'
    const payload = '{\n  "id": "evt_1",\n  "note": "é\\u00e9"\n}'
    const signature = Stripe.webhooks.generateTestHeaderString({ payload, secret })
    const router = createRouter().post({ body: z.object({ id: z.string() }) }, (req) => {
      const header = req.headers['stripe-signature']
      return [[req.body.id, Stripe.webhooks.constructEvent(req.rawBody, header, secret).note]]
    })
    for (const before of [[], [express.raw({ type: '*/*' })], [express.text({ type: '*/*' })]]) {
      const app = host()
      for (const middleware of [...before, router]) app.use(middleware)
      const { request } = await serve(t, app)
      const sent = post('application/json', payload, { 'stripe-signature': signature })
      t.deepEqual(outcomeOf(await request('/', sent)), ['evt_1', 'éé'])
    }
  })
}
