import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import test from 'ava'
import { ROOT } from '../../support/process.js'
import { makeProject, pack, run, scratchFolder } from '../../support/project.js'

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

const SOURCES = { tarball: pack, git: () => `git+file://${ROOT}` }

for (const [name, source] of Object.entries(SOURCES)) {
  test.serial(`installed from ${name}, it serves by import and require, and type-checks`, (t) => {
    t.timeout(600_000)
    const folder = makeProject(t, APPS, source(t))

    const files = readdirSync(folder, { recursive: true }).map((file) =>
      statSync(join(folder, file)),
    )
    const bytes = files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0)
    t.log(`${(bytes / 1e6).toFixed(2)} MB installed`)
    t.true(bytes < 2.5e6)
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

test('no link in the packed package leads to a file that is not in it', (t) => {
  const folder = scratchFolder(t)
  run(folder, 'tar', '-xzf', pack(t))
  const pages = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.md'))
  t.true(pages.includes('package/docs/api.md'))
  for (const page of pages) {
    const text = readFileSync(join(folder, page), 'utf8')
    for (const [link, file] of text.matchAll(/\]\((?!https?:)([^)#]+)/g)) {
      t.true(existsSync(join(folder, dirname(page), file)), `${page}: ${link}`)
    }
  }
})
