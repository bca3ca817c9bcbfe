// How long 300 routes take to compile with schemas, against 300 without. See docs/performance.md.
import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { describeMachine, median } from './support/child.js'

const FOLDER = 'node_modules/.routes'
const COMPILERS = {
  'TypeScript 5': 'node_modules/.bin/tsc',
  'TypeScript 7': '../node_modules/.bin/tsc',
}

/** Both programs declare the schemas, so that the difference is what the routes make of them. */
function write(name, route) {
  const routes = Array.from(
    { length: 300 },
    (_, i) => `const s${i} = z.object({ a${i}: z.string(), n: z.number() })\n${route(i)}`,
  )
  const imports = ["import { z } from 'zod'", "import router from '../../../dist/index.js'"]
  writeFileSync(`${FOLDER}/${name}.mts`, [...imports, ...routes].join('\n'))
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

console.log(describeMachine())
for (const [name, compiler] of Object.entries(COMPILERS)) {
  const ratios = Array.from({ length: 7 }, () => time(compiler, 'typed') / time(compiler, 'plain'))
  console.log(`${name}: with schemas, × ${median(ratios).toFixed(2)}`)
}
