// Keeps the declarations that the entries lead to, and copies them for the CommonJS build.
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const EMITTED = 'dist/declarations'
// A set's iterator also visits what is added on the way.
const reached = new Set([
  'index.d.ts',
  'express.d.ts',
  'express4.d.ts',
  'fetch.d.ts',
  'openapi.d.ts',
])

for (const file of reached) {
  // TypeScript 5 refuses `#private` at its default target.
  const text = readFileSync(join(EMITTED, file), 'utf8').replace(/^ *#private;\n/gm, '')
  for (const [, path] of text.matchAll(/['"](\.[^'"]*)\.js['"]/g)) {
    reached.add(join(dirname(file), `${path}.d.ts`))
  }
  for (const folder of ['dist', 'dist/cjs']) {
    mkdirSync(dirname(join(folder, file)), { recursive: true })
    writeFileSync(join(folder, file), text)
  }
}
rmSync(EMITTED, { recursive: true })
cpSync('build/require.d.ts', 'dist/cjs/require.d.ts')
cpSync('node_modules/mime-4/LICENSE', 'dist/cjs/LICENSE-mime')
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n')
