// How long 300 routes take to compile with schemas, and with guards and `returns`, against 300 plain ones. See docs/performance.md.
import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { describeMachine, median } from './support/child.js'

const ROUNDS = Number(process.argv[2] ?? 7)
const FOLDER = 'node_modules/.routes'
const COMPILERS = {
  'TypeScript 5': 'node_modules/.bin/tsc',
  'TypeScript 7': '../node_modules/.bin/tsc',
}

/** All the programs declare the schemas, so that the difference is what the routes make of them. */
function write(name, route) {
  const routes = Array.from(
    { length: 300 },
    (_, i) => `const s${i} = z.object({ a${i}: z.string(), n: z.number() })\n${route(i)}`,
  )
  const start = [
    "import { z } from 'zod'",
    "import router, { guard, link, reply } from '../../../dist/index.js'",
    "const signedIn = guard('user', async (req) => req.url === '/' && { id: 1 })",
  ]
  writeFileSync(`${FOLDER}/${name}.mts`, [...start, ...routes].join('\n'))
}

function time(compiler, name) {
  const config = `${FOLDER}/${name}.json`
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'nodenext',
    types: ['node'],
  }
  writeFileSync(config, JSON.stringify({ compilerOptions, files: [`${name}.mts`] }))
  const start = performance.now()
  execFileSync(compiler, ['-p', config], { stdio: 'inherit' })
  return performance.now() - start
}

mkdirSync(FOLDER, { recursive: true })
write('plain', (i) => `router.post('/r${i}/:id', (req) => req.params.id)`)
write(
  'typed',
  (i) =>
    `router.post('/r${i}/:id', { query: s${i}, body: s${i} }, (req) => [req.params.id, req.query.n, req.body.a${i}])`,
)

write(
  'service',
  (
    i,
  ) => `router.with(signedIn).post('/r${i}/:id', { body: s${i}, returns: s${i}, status: 201 }, (req) =>
    reply({ ...req.body, n: req.user.id }, { headers: { Location: link(req, '/r${i}/:id', req.params) } }))`,
)

console.log(describeMachine())
for (const [name, compiler] of Object.entries(COMPILERS)) {
  const rounds = Array.from({ length: ROUNDS }, () =>
    ['plain', 'typed', 'service'].map((program) => time(compiler, program)),
  )
  const ratio = (i) => median(rounds.map((times) => times[i] / times[0])).toFixed(2)
  console.log(
    `${name}: with schemas, × ${ratio(1)}; with a guard, returns and a link, × ${ratio(2)}`,
  )
}
