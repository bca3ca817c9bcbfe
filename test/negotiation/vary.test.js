import test from 'ava'
import fc from 'fast-check'
import { createRouter } from 'copperhead'
import { alone, serve } from '../support/http.js'

test('Content-Type is in Vary where a route that consumes it stands between variants', async (t) => {
  const { request } = await alone(t, (router) => {
    router.get('/x', () => 'untyped').get('/:y', { consumes: 'json' }, () => 'between')
    router.get('/x', 'json', () => ({ is: 'typed' }))
    router.get('/last', 'json', () => 1).get('/last/:y', { consumes: 'json' }, () => 2)
    router.get('/a/b', 'json', () => 1).get('/a/:y', { consumes: 'json' }, () => 2)
  })
  const get = (path, type) =>
    request(path, { headers: { accept: 'application/json', 'content-type': type } })
  const vary = 'Accept, Content-Type'
  t.like(await get('/x', 'application/json'), { text: '"untyped"', headers: { vary } })
  t.like(await get('/x', 'text/plain'), { text: '{"is":"typed"}', headers: { vary } })
  t.like(await get('/a/b', 'application/json'), { text: '1', headers: { vary: 'Accept' } })
})

const pick = (...list) => fc.constantFrom(...list)
const HEADERS = {
  accept: ['*/*', 'application/json', 'text/html', 'image/png'],
  'content-type': ['application/json', 'text/plain'],
  'accept-language': ['en', 'de'],
}

const layer = (verb, path) =>
  fc.record({
    verb,
    path,
    options: fc.record({
      type: pick(undefined, undefined, 'json', 'html'),
      consumes: pick(undefined, undefined, 'json', 'text'),
    }),
    languages: pick(undefined, undefined, undefined, ['en', 'de']),
    answers: pick(true, true, false),
  })
const route = layer(pick('get', 'get', 'get', 'post', 'all'), pick('/x', '/x', '/:y'))
const mount = fc.tuple(layer(pick('use'), pick('/')), fc.array(route, { maxLength: 3 }))
const program = fc.array(fc.oneof({ weight: 4, arbitrary: route.map((one) => [one]) }, mount), {
  minLength: 2,
  maxLength: 6,
})

function build(statements, prefix = '') {
  const router = createRouter()
  for (const [i, [{ verb, path, options, languages, answers }, inner]] of statements.entries()) {
    const handler = (req) => (answers ? { id: prefix + i, language: req.language } : undefined)
    if (inner)
      router.use(
        path,
        options,
        build(
          inner.map((one) => [one]),
          `${i}.`,
        ),
      )
    else router[verb](path, { ...options, languages }, handler)
  }
  return router
}

test('in random routers, each header that changes the answer is in its Vary', async (t) => {
  let router
  let changes = 0
  const { request } = await serve(t, (req, res) => router(req, res))
  const headers = fc.record(
    Object.fromEntries(Object.entries(HEADERS).map(([name, values]) => [name, pick(...values)])),
  )
  const summary = ({ status, type, text }) => `${status} ${type} ${text}`

  const property = fc.asyncProperty(program, headers, async (statements, headers) => {
    router = build(statements)
    const first = await request('/x', { headers })
    const varies = first.headers.vary?.toLowerCase().split(', ') ?? []
    for (const [name, values] of Object.entries(HEADERS)) {
      for (const value of values.filter((other) => other !== headers[name])) {
        const second = await request('/x', { headers: { ...headers, [name]: value } })
        if (summary(second) === summary(first)) continue
        changes++
        if (!varies.includes(name)) throw new Error(`${name}: ${value} gives ${summary(second)}`)
      }
    }
  })
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.RUNS ?? 1500),
    includeErrorInReport: true,
  })
  t.true(changes > 1000)
})
