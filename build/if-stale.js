import { spawnSync } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'

/** The last file that the build writes. */
const BUILT = 'dist/cjs/package.json'

/** Builds if `src/` has changed since, because tests and the programs they start import `dist/`. */
export function buildIfStale() {
  const builtAt = statSync(BUILT, { throwIfNoEntry: false })?.mtimeMs ?? 0
  const paths = ['.', ...readdirSync('src', { recursive: true })].map((path) => join('src', path))
  if (paths.every((path) => statSync(path).mtimeMs < builtAt)) return
  const { status, stdout, stderr } = spawnSync('npm run --silent build', {
    shell: true,
    env: { ...process.env, SOURCE_MAPS: '1' },
  })
  if (status !== 0) throw new Error(`The build failed:\n${stdout}${stderr}`)
}
