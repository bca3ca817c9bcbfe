import test from 'ava'
import express from 'express'
import mocks from 'node-mocks-http'
import supertest from 'supertest'
import { z } from 'zod'
import { createRouter } from 'copperhead'
import { Router } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { CHROMIUM, fail, HOSTS, mounted } from '../support/http.js'

for (const [name, host] of Object.entries(HOSTS)) {
  const inHost = (t, build) => mounted(t, build, {}, host)

  test(`${name}: curl, a JSON client and a browser each get their own route`, async (t) => {
    const { url } = await inHost(t, (router) => {
      router.get(() => 'Welcome')
      router.get('application/json', () => ({ welcome: true }))
      router.get('text/html', () => '<h1>Welcome</h1>')
    })
    const ask = (accept) => supertest(url).get('/').set('Accept', accept).expect('Vary', 'Accept')
    t.is((await ask('*/*')).text, 'Welcome')
    t.deepEqual((await ask('application/json')).body, { welcome: true })
    t.is((await ask(CHROMIUM)).text, '<h1>Welcome</h1>')
  })

  test(`${name}: nothing falls through to the next route, then the next middleware`, async (t) => {
    const { url } = await inHost(t, (router) => {
      router.get('/:id', () => undefined)
      router.get('/:id', async () => null)
      router.get('/known', (req, res) => 'third')
    })
    t.is((await supertest(url).get('/known')).text, 'third')
    t.is((await supertest(url).get('/unknown').expect(404)).text, 'next')
  })
}

for (const [name, makeRouter] of Object.entries({ Router, Router4, createRouter })) {
  test(`${name}: node-mocks-http's objects route, and keep their spies`, async (t) => {
    const router = makeRouter()
      .get('/old/:id', (req, res) => void res.status(201).json(req.params))
      .get('/new', ['json', 'csv'], () => [{ a: 1 }])
      .get('/none', () => {})
    function run(url, headers) {
      const { req, res } = mocks.createMocks({ url, headers })
      const methods = [res.json, res.end, res.render]
      router(req, res, (error) => res.status(error ? 500 : 404).end())
      t.deepEqual([res.json, res.end, res.render], methods)
      return [res.statusCode, res._getData()]
    }
    t.deepEqual(run('/old/1'), [201, '{"id":"1"}'])
    t.deepEqual(run('/new'), [200, '[{"a":1}]'])
    t.deepEqual(run('/new', { accept: 'text/csv' }), [200, 'a\r\n1\r\n'])
    t.deepEqual(run('/none'), [404, ''])
  })
}

test("a unit test's request has its body checked", (t) => {
  const router = Router().post({ body: z.object({ a: z.number() }) }, (req) => req.body)
  const { req, res } = mocks.createMocks({ method: 'POST', url: '/', body: { a: 1, b: 2 } })
  router(req, res, fail)
  t.is(res._getData(), '{"a":1}')
  t.is(express.Router().use(router).stack[0].handle.stack[0].route.stack.length, 1)
})
