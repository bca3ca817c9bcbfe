import { join } from 'node:path'
import test from 'ava'
import { makeProject, pack, run } from '../../support/project.js'

const TYPED_APP = `
import shared, { createRouter, HttpError, reply, type Handler } from 'copperhead'
import { Router } from 'copperhead/express'
import { Router as Router4 } from 'copperhead/express4'
import { toFetch } from 'copperhead/fetch'
import { docs } from 'copperhead/openapi'

const greet: Handler<{ name: string }> = (req) => reply({ hello: req.params.name })
const refusal: HttpError = new HttpError(403)
const inner = Router().get('/no', () => refusal).use(createRouter().get('/:name', 'yaml', greet))
export const app = shared.use('/in', inner).use('/docs', docs(shared)).post('/form', { body: true, consumes: 'multipart' }, (req) => req.body)
app.use('/old', Router4().get('/:id(\\\\d+)/*', 'text', (req) => req.params.id + req.params[0]))
export const direct = toFetch(app)
`

const CHECK = `
async function check(app) {
  const server = app.listen(0, '127.0.0.1')
  await new Promise((resolve) => server.once('listening', resolve))
  const url = 'http://127.0.0.1:' + server.address().port
  const body = new FormData()
  body.set('a', '1')
  const anything = { '~standard': { vendor: 'own', validate: (value) => ({ value }) } }
  app.get('/search', { query: anything, form: true, openapi: false }, () => [])
  app.use('/tagged', app.createRouter({ etag: true }).get({ openapi: false }, () => 1))
  const answers = [
    // The code that hashes loads on first use.
    (await fetch(url + '/tagged')).headers.has('etag'),
    // The code of forms loads on first use.
    (await (await fetch(url + '/search', { headers: { accept: 'text/html' } })).text()).includes('<form'),
    await (await fetch(url + '/in/you')).text(),
    (await fetch(url + '/in/no')).status,
    await (await fetch(url + '/old/1/a/b')).text(),
    // Only if the entries share their state does one router see into the other.
    Object.keys((await (await fetch(url + '/docs')).json()).paths).length,
    // Without swagger-ui-dist.
    (await (await fetch(url + '/docs?format=html')).text()).includes('npm install swagger-ui-dist'),
    // Its parser loads on first use.
    await (await fetch(url + '/form', { method: 'POST', body })).json(),
    await (await direct('/form', { method: 'POST', body })).json(),
  ]
  server.close()
  server.closeAllConnections()
  return JSON.stringify(answers)
}`
const EXPECTED = JSON.stringify([
  true,
  true,
  'hello: you\n',
  403,
  '1a/b',
  3,
  true,
  { a: '1' },
  { a: '1' },
])

const PLAIN_APP = `
const router = require('copperhead')
const { Router } = require('copperhead/express')
const { docs } = require('copperhead/openapi')
router.use('/docs', docs(router)).post('/form', { body: true, consumes: 'multipart' }, (req) => req.body)
const inner = Router().get('/no', () => new router.HttpError(403))
const app = router.use('/in', inner.get('/:name', 'yaml', (req) => ({ hello: req.params.name })))
app.use('/old', require('copperhead/express4').Router().get('/:id(\\\\d+)/*', 'text', (req) => req.params.id + req.params[0]))
const direct = require('copperhead/fetch').toFetch(app)
${CHECK}`
const JEST_TEST = `test('it serves', async () => expect(await check(app)).toBe(${JSON.stringify(EXPECTED)}))`
const PRINT = 'check(app).then(console.log)'
const TYPES = ['typescript@5', '@types/node@20', '@types/express']
const bin = (folder, name) => join(folder, 'node_modules/.bin', name)

for (const version of [29, 30]) {
  test.serial(`it loads in Jest ${version} with no configuration, and in ts-jest`, (t) => {
    const files = {
      'plain.test.js': `${PLAIN_APP}\n${JEST_TEST}`,
      'app.ts': TYPED_APP,
      'typed.test.js': `const { app, direct } = require('./app')\n${CHECK}\n${JEST_TEST}`,
      'tsconfig.json':
        '{ "compilerOptions": { "strict": true, "esModuleInterop": true, "target": "es2020" } }',
    }
    const folder = makeProject(t, files, pack(t), `jest@${version}`, 'ts-jest', ...TYPES)
    const passed = (...args) =>
      JSON.parse(run(folder, bin(folder, 'jest'), '--json', ...args)).numPassedTests
    t.is(passed('plain'), 1)
    t.is(passed('--preset', 'ts-jest', '--testPathIgnorePatterns', 'plain'), 1)
  })
}

test.serial('TypeScript 5 compiles it in a CommonJS project, and esbuild bundles it', (t) => {
  const files = {
    'app.ts': TYPED_APP,
    'main.js': `const { app, direct } = require('./out/app')\n${CHECK}\n${PRINT}`,
    'plain.js': `${PLAIN_APP}\n${PRINT}`,
    'one-copy.mjs': `import router from 'copperhead'
      import { createRequire } from 'node:module'
      console.log(router === createRequire(import.meta.url)('copperhead'))`,
  }
  const folder = makeProject(t, files, pack(t), 'esbuild', ...TYPES)
  const tsc = (...args) => run(folder, bin(folder, 'tsc'), '--strict', '--outDir', 'out', ...args)
  for (const module of ['commonjs', 'node16', 'nodenext']) {
    const interop = module === 'commonjs' ? ['--target', 'es2020'] : []
    tsc('--module', module, ...interop, '--esModuleInterop', 'app.ts')
    t.is(run(folder, process.execPath, 'main.js'), EXPECTED, module)
  }
  tsc('--module', 'commonjs', 'app.ts')
  t.is(run(folder, process.execPath, 'main.js'), EXPECTED, 'with no interop')

  run(
    folder,
    bin(folder, 'esbuild'),
    'plain.js',
    '--bundle',
    '--platform=node',
    '--outfile=bundle.js',
  )
  t.is(run(folder, process.execPath, 'bundle.js'), EXPECTED)
  t.is(run(folder, process.execPath, 'one-copy.mjs'), 'true')
})

const BUN_SERVE = `${PLAIN_APP}
const server = Bun.serve({ port: 0, hostname: '127.0.0.1', fetch: direct })
console.log(await (await fetch(server.url + 'in/you')).text())
await server.stop()`

test.serial('it serves on Bun, by listen and by Bun.serve', (t) => {
  const files = { 'plain.js': `${PLAIN_APP}\n${PRINT}`, 'serve.js': BUN_SERVE }
  const folder = makeProject(t, files, pack(t), 'bun')
  t.is(run(folder, bin(folder, 'bun'), 'serve.js'), 'hello: you')
  t.is(run(folder, bin(folder, 'bun'), 'plain.js'), EXPECTED)
})
