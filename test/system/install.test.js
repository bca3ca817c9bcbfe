import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import test from 'ava'
import { ROOT } from '../support/process.js'

const SERVE = `
router.get('/:name', 'yaml', function () { return reply({ hello: this.name }) })
const server = router.listen(0, '127.0.0.1', async () => {
  const address = server.address()
  if (address && typeof address === 'object') {
    console.log(await (await fetch('http://127.0.0.1:' + address.port + '/you')).text())
  }
  server.close()
})`

const APPS = {
  'import.mjs': `import router, { reply } from 'copperhead'\n${SERVE}`,
  'require.cjs': `const router = require('copperhead')\nconst { reply } = router\n${SERVE}`,
  'typed.mts': `import router, { reply } from 'copperhead'\n${SERVE}`,
}

const scratch = mkdtempSync(join(tmpdir(), 'copperhead-'))
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, stdio: 'pipe' }).toString().trim()
test.after.always(() => rmSync(scratch, { recursive: true }))

const SOURCES = {
  // Without scripts, because a rebuild would take dist/ from under the other tests.
  tarball: () =>
    join(
      scratch,
      run(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', scratch)
        .split('\n')
        .at(-1),
    ),
  git: () => `git+file://${ROOT}`,
}

for (const [name, source] of Object.entries(SOURCES)) {
  test.serial(`installed from ${name}, it serves by import and require, and type-checks`, (t) => {
    t.timeout(600_000)
    const folder = join(scratch, name)
    mkdirSync(folder)
    for (const [file, text] of Object.entries({ ...APPS, 'package.json': '{}' }))
      writeFileSync(join(folder, file), text)
    run(folder, 'npm', 'install', source())

    const files = readdirSync(folder, { recursive: true }).map((file) =>
      statSync(join(folder, file)),
    )
    const bytes = files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0)
    t.log(`${(bytes / 1e6).toFixed(2)} MB installed`)
    t.true(bytes < 2.9e6)
    for (const app of ['import.mjs', 'require.cjs'])
      t.is(run(folder, process.execPath, app), 'hello: you')

    run(folder, 'npm', 'install', '@types/node@20')
    t.is(
      run(
        folder,
        join(ROOT, 'node_modules/.bin/tsc'),
        '--strict',
        '--noEmit',
        '--module',
        'nodenext',
        'typed.mts',
      ),
      '',
    )
  })
}
