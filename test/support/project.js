import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { ROOT } from './process.js'

/** Runs a command, and gives its output. If it fails, the error has all that it printed. */
export function run(cwd, command, ...args) {
  const env = { ...process.env, DO_NOT_TRACK: '1', REDOCLY_TELEMETRY: 'off' }
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: 'utf8' })
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}\n${error ?? stdout + stderr}`)
  return stdout.trim()
}

/** A folder that lasts as long as the test. */
export function scratchFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'copperhead-'))
  t.teardown(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Without scripts, because a rebuild would take dist/ from under the other tests. */
export function pack(t) {
  const folder = scratchFolder(t)
  const output = run(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', folder)
  return join(folder, output.split('\n').at(-1))
}

export function writeFiles(folder, files) {
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true })
    writeFileSync(join(folder, file), text)
  }
}

/** A user's project with these files and packages. */
export function makeProject(t, files, ...packages) {
  const folder = scratchFolder(t)
  const manifest = JSON.stringify({ scarfSettings: { enabled: false } })
  writeFiles(folder, { 'package.json': manifest, ...files })
  run(folder, 'npm', 'install', ...packages)
  return folder
}

/** The same with no install: it has links to Copperhead, and to packages that the tests have. */
export function linkProject(t, files, ...packages) {
  const folder = scratchFolder(t)
  writeFiles(folder, { 'package.json': '{ "type": "module" }', ...files })
  const installed = (name) =>
    ['test/interop', '.'].map((owner) => join(ROOT, owner, 'node_modules', name)).find(existsSync)
  for (const name of ['copperhead', ...packages]) {
    const link = join(folder, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    symlinkSync(name === 'copperhead' ? ROOT : installed(name), link)
  }
  return folder
}
