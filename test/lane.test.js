// A lone handler skips the general dispatch. No client and no handler may be able to tell.
import { deepStrictEqual } from 'node:assert'
import { setImmediate as nextTurn } from 'node:timers/promises'
import test from 'ava'
import connect from 'connect'
import fc from 'fast-check'
import { z } from 'zod'
import { createRouter, HttpError, reply } from 'copperhead'
import { fail, serve } from './support/http.js'

const pick = (...list) => fc.constantFrom(...list)

const ACTIONS = {
  data: (req) => ({ params: req.params }),
  text: () => 'text',
  nothing: () => {},
  reply: () => reply([1], { status: 201 }),
  stream: () => [1, 2].values(),
  throws: () => fail(new HttpError(409)),
  'returns an error': () => new HttpError(410),
  unsendable: () => Symbol.iterator,
  'fails as JSON': () => ({ toJSON: () => fail(new HttpError(418)) }),
  'rewrites the URL': (req) => void (req.url = '/b?n=2'),
  'rewrites the method': (req) => void (req.method = 'POST'),
}
const OPTIONS = {
  none: {},
  json: { type: 'json' },
  html: { type: 'html' },
  several: { type: ['csv', 'json'] },
  consumes: { consumes: 'json' },
  params: { params: z.object({ x: z.number() }) },
  query: { query: z.object({ n: z.number().default(0) }) },
  body: { body: z.object({ n: z.number() }) },
  languages: { languages: ['en', 'de'] },
}

const route = fc.record({
  verb: pick('get', 'get', 'post'),
  path: pick('/a', '/a', '/b', '/:x'),
  options: pick('none', ...Object.keys(OPTIONS)),
  action: pick('nothing', ...Object.keys(ACTIONS)),
  isAsync: fc.boolean(),
})
const request = fc.record({
  method: pick('GET', 'GET', 'POST'),
  url: pick('/a', '/a?n=1', '/a?n=x', '/b', '/7'),
  accept: pick('*/*', 'text/html', 'text/csv, */*;q=.1', 'image/png'),
  body: pick('{"n":1}', '{}', '{'),
})

function build(routes, settings, log) {
  const note = (id, req) => {
    const { url, method, baseUrl, params, query, body, mediaType, language } = req
    const path = req.route?.path
    log.push(
      JSON.stringify([id, url, method, baseUrl, params, query, body, mediaType, language, path]),
    )
  }
  const router = createRouter(settings)
  for (const [id, { verb, path, options, action, isAsync }] of routes.entries()) {
    const run = (req) => (note(id, req), ACTIONS[action](req))
    router[verb](path, OPTIONS[options], isAsync ? (req) => nextTurn(req).then(run) : run)
  }
  const app = connect()
    .use(router)
    .use((req, res) => (note('end', req), res.writeHead(404).end()))
    .use(
      (error, req, res, next) => (
        note(error.message, req),
        res.writeHead(error.status ?? 500).end()
      ),
    )
  return { router, app }
}

test('random routes run the same with the lane and without it', async (t) => {
  let app
  let calls = 0
  const server = await serve(t, (req, res) => app(req, res))

  async function run(routes, settings, { method, url, accept, body }, closesLane) {
    const log = []
    const built = build(routes, settings, log)
    // A router with any parameter callback has no lane.
    if (closesLane) built.router.param('unused', (req, res, next) => next())
    app = built.app
    const sent =
      method === 'POST'
        ? { body, headers: { accept, 'content-type': 'application/json' } }
        : { headers: { accept } }
    const { status, headers, text } = await server.request(url, { method, ...sent })
    calls += log.length
    return { log, status, text, headers: { ...headers, date: undefined } }
  }

  const routes = fc.array(route, { minLength: 2, maxLength: 6 })
  const settings = fc.record({ rejectMismatches: fc.boolean(), lenientAccept: fc.boolean() })
  const property = fc.asyncProperty(routes, settings, request, async (...given) => {
    deepStrictEqual(await run(...given, false), await run(...given, true))
  })
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.RUNS ?? 3000),
    includeErrorInReport: true,
  })
  t.true(calls > 3000)
})
