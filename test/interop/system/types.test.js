import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import test from 'ava'
import { ROOT } from '../../support/process.js'
import { makeProject, pack, run } from '../../support/project.js'

const read = (...path) => readFileSync(join(ROOT, ...path), 'utf8')
const bin = (folder, name) => join(folder, 'node_modules/.bin', name)

test.serial('the type tests hold in TypeScript 5 too', (t) => {
  // The later of the two tsconfig.json files is the one that is kept.
  const files = Object.fromEntries(
    ['test/interop/types', 'test/types'].flatMap((types) =>
      readdirSync(join(ROOT, types)).map((name) => [name, read(types, name)]),
    ),
  )
  const devDependencies = {
    ...JSON.parse(read('test/interop/package.json')).devDependencies,
    ...JSON.parse(read('package.json')).devDependencies,
  }
  delete devDependencies.copperhead
  files['tsconfig.json'] = files['tsconfig.json'].replace(', "../../examples/prototype"', '')
  const imported = [
    ...Object.values(files)
      .join()
      .matchAll(/from '([@\w][\w/-]*)'/g),
  ].map(([, name]) => name)
  const packages = Object.entries(devDependencies)
    .filter(([name]) => imported.includes(name.replace('@types/', '')) || name === '@types/node')
    .map((pair) => pair.join('@'))
  const folder = makeProject(
    t,
    { ...files, 'package.json': '{ "type": "module" }' },
    pack(t),
    'typescript@5',
    ...packages,
  )
  t.is(run(folder, bin(folder, 'tsc')), '')
})

const START = `import { z } from 'zod'
import router, { guard, link, reply, type Request } from 'copperhead'
const Book = z.object({ id: z.int(), title: z.string() })
const owner = guard('book', (req: { user: { id: number } }) => req.user.id)
const me = (req: Request & { user: string }) => req.user
const wrong = (count: number, name: string) => name + count`.split('\n')

const NO_USER = /Property 'user' (?:does not exist|is missing)/
const NO_TITLE = /Property 'title' is missing/
const NO_HANDLER = /Argument of type '\(count: number, name: string\) => string' is not/

/** Each has `»` where the compiler must point, and what it must say. */
const MISTAKES = [
  ["router.get('/', (req) => req.»user)", NO_USER],
  ["router.get('/', { returns: Book }, (req) => req.»user)", NO_USER],
  ["router.get('/', »me)", NO_USER],
  ['router.with(»owner)', NO_USER],
  ["router.get('/', { returns: Book }, () => »({ id: 1 }))", NO_TITLE],
  ["router.get('/', { returns: Book }, async () => »({ id: 1 }))", NO_TITLE],
  ["router.get('/', { returns: Book }, () => »reply({ id: 1 }))", NO_TITLE],
  ["router.get('/', { returns: Book }, »async function* () { yield { id: 1 } })", NO_TITLE],
  ["router.with({ returns: Book }).get('/', () => »({ id: 1 }))", NO_TITLE],
  ["router.get('/', (req) => link(req, '/books/:id', »{ page: 1 }))", /Property 'id' is missing/],
  ["router.get('/', { »retruns: Book }, () => 1)", /'retruns' does not exist/],
  ["router.get('/', »{ body: Book, qeury: Book }, () => 1)", /qeury is not an option/],
  ["router.get('/', »{ body: Book, stauts: 201 }, () => 1)", /stauts is not an option/],
  ['router.with({ »retruns: Book })', /'retruns' does not exist/],
  ["router.get('/a', »wrong)", NO_HANDLER],
  ["router.get('/a', 'json', »wrong)", NO_HANDLER],
  ['router.use(»wrong)', NO_HANDLER],
  ["router.route('/a').get(»wrong)", NO_HANDLER],
]

test.serial('a mistake is named where it stands, by TypeScript 5 and 7', (t) => {
  const lines = [...START, ...MISTAKES.map(([line]) => line.replace('»', ''))]
  const files = { 'wrong.mts': lines.join('\n') }
  const folder = makeProject(t, files, pack(t), 'typescript@5', '@types/node@20', 'zod@4')
  const args = ['--strict', '--noEmit', '--skipLibCheck', '--module', 'nodenext', 'wrong.mts']

  for (const compiler of [bin(folder, 'tsc'), bin(ROOT, 'tsc')]) {
    const { stdout } = spawnSync(compiler, args, { cwd: folder, encoding: 'utf8' })
    const messages = stdout.split(/^wrong\.mts/m)
    for (const [i, [line, words]] of MISTAKES.entries()) {
      const message = messages.find((one) => one.startsWith(`(${START.length + i + 1},`)) ?? ''
      t.regex(message, words, line)
      t.regex(message, new RegExp(`^\\(\\d+,${line.indexOf('»') + 1}\\)`), line)
    }
  }
})
