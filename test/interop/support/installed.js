// Stops with the command to run, because a missing package would otherwise fail every test file.
import { existsSync, readFileSync } from 'node:fs'

const at = (path) => new URL(`../${path}`, import.meta.url)
const { devDependencies } = JSON.parse(readFileSync(at('package.json'), 'utf8'))

if (!Object.keys(devDependencies).every((name) => existsSync(at(`node_modules/${name}`)))) {
  console.error('This needs the packages of test/interop. Run: npm ci --prefix test/interop')
  process.exit(1)
}
