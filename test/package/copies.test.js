import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import test from 'ava'
import { z } from 'zod'
import * as imported from 'copperhead'
import { openapi } from 'copperhead/openapi'
import { captureLog, head, serve } from '../support/http.js'
import { postMultipart } from '../support/input.js'
import { ROOT } from '../support/process.js'
import { scratchFolder } from '../support/project.js'

const require = createRequire(import.meta.url)
const required = require('../../dist/cjs/index.js')
const recover = (error, req, res, next) => next()

for (const [name, one, other] of [
  ['ESM', imported, required],
  ['CommonJS', required, imported],
]) {
  test(`${name}: the other build's guard must pass, and is in the document`, async (t) => {
    const security = [{ token: [] }]
    const signedIn = other.guard((req) => req.headers.key === 'a', { openapi: { security } })
    const router = one.createRouter().get('/x', signedIn, recover, () => 'secret')
    const { request } = await serve(t, router)
    t.is((await request('/x')).status, 403)
    t.is((await request('/x', { headers: { key: 'a' } })).text, 'secret')
    t.deepEqual(openapi(router).paths['/x'].get.security, security)
  })

  test(`${name}: the other build's router is mounted as one of its own`, async (t) => {
    const body = z.object({ a: z.object({ n: z.int() }) })
    const inner = other
      .createRouter()
      .get('/link', (req) => one.link(req, '/to'))
      .get('/list', 'md', () => ['a'])
      .get('/fails', () => new other.HttpError(409))
      .post('/form', { body, consumes: 'multipart' }, (req) => req.body)
      .route('custom', '/', () => 'custom')
    const outer = one
      .createRouter()
      .serializer('md', (list) => `- ${list}`)
      .post('/in/form', { body, consumes: 'multipart' }, () => {})
      .use('/in', inner)
      .use('/in/fails', (error, req, res, next) => one.reply(error instanceof one.HttpError))
    const { server, request, get, text, raw } = await serve(t, outer)
    inner.attach(outer.attach(server))

    t.is(await text('/in/link'), '/in/to')
    t.like(await get('/in/list'), { text: '- a', headers: { vary: 'Accept' } })
    t.is(await text('/in/fails'), 'true')
    t.like(await request('/in/link', { method: 'PUT' }), { headers: { allow: 'GET, HEAD' } })
    const form = await postMultipart([['a', new Blob(['{"n":1}'], { type: 'application/json' })]])
    t.is((await request('/in/form', form)).text, '{"a":{"n":1}}')
    t.regex(await raw(head('CUSTOM /in')), /custom$/)
    t.is(await raw(head('CONNECT a:1')), '')
    t.true('/in/link' in openapi(outer).paths)
    t.throws(() => outer.get('/', { returns: body }, inner), { message: /not reach the router/ })
  })
}

test('instanceof still tells a subclass of HttpError from other errors', (t) => {
  class Gone extends imported.HttpError {}
  t.deepEqual(
    [new Gone(410), new imported.HttpError(410), new Error('no'), null].map((error) => [
      error instanceof Gone,
      error instanceof imported.HttpError,
    ]),
    [
      [true, true],
      [false, true],
      [false, false],
      [false, false],
    ],
  )
})

/** The CommonJS build with its source changed, as another version of the package. */
function loadChanged(t, change) {
  const folder = scratchFolder(t)
  cpSync(join(ROOT, 'dist/cjs'), folder, { recursive: true })
  for (const name of readdirSync(folder).filter((one) => one.endsWith('.js'))) {
    const source = readFileSync(join(folder, name), 'utf8').replace(
      /require\("([^.].*?)"\)/g,
      (_, id) => `require(${JSON.stringify(require.resolve(id))})`,
    )
    writeFileSync(join(folder, name), change(source))
  }
  return require(join(folder, 'index.js'))
}

const { version } = require('../../package.json')
const asVersion = (other) => (source) => source.replaceAll(`"${version}"`, `"${other}"`)

test('a guard or a router of another version is a TypeError', (t) => {
  const newer = loadChanged(t, asVersion('9.0.0'))
  const [check, inner] = [newer.guard(() => false), newer.createRouter()]
  const router = imported.createRouter()
  const expected = { instanceOf: TypeError, message: /another version of Copperhead.*npm ls/ }
  t.throws(() => router.get('/', check, recover, () => 'secret'), expected)
  t.throws(() => router.with(check), expected)
  t.throws(() => router.use('/in', inner), expected)
  t.notThrows(() => router.use('/in', (req, res, next) => inner(req, res, next)))
  t.notThrows(() => router.use(new Proxy(imported.createRouter(), {})))
})

test.serial('0.3.0, which neither marks nor checks a version, opens no route either', async (t) => {
  const logged = captureLog(t)
  const older = loadChanged(t, (source) =>
    asVersion('0.0.0')(source)
      .replace(/^\s*(?:markGuard|checkVersion)\(.*$/gm, '')
      .replace(/Symbol\.for\(.*sharedKey\("dispatch"\)\)/, 'Symbol("dispatch")'),
  )
  t.throws(() => imported.createRouter().use(older.guard(() => false)), { instanceOf: TypeError })

  const check = imported.guard(() => false)
  const { get } = await serve(
    t,
    older.createRouter().get('/', check, recover, () => 'secret'),
  )
  t.is((await get('/')).status, 500)
  t.regex(String(logged[0]), /^TypeError: This guard is from a newer version/)
})
