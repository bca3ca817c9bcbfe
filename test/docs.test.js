import { exec } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import test from 'ava'
import { freePort, untilListening } from './support/http.js'
import { ROOT, startNode } from './support/process.js'

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const read = (file) => readFileSync(join(ROOT, file), 'utf8')

/** The curl lines that follow an example, or the rows of a table of Accept headers, with their answers. */
function promisesIn(text) {
  const session = /^```console\n(.*?)^```/ms.exec(text)?.[1] ?? ''
  const commands = session
    .split(/^\$ /m)
    .slice(1)
    .map((part) => /(.*?)\n(.*)/s.exec(part).slice(1))
  const rows = /^\| `Accept` /m.test(text) ? [...text.matchAll(/^\| `(.*?)` +\| `(.*?)` /gm)] : []
  return [
    ...commands,
    ...rows.map(([, accept, body]) => [`curl localhost:3000 -H 'Accept: ${accept}'`, body]),
  ]
}

for (const page of PAGES) {
  for (const [i, part] of read(page)
    .split(/^```js\n/m)
    .slice(1)
    .entries()) {
    test.serial(`${page}: example ${i + 1} does what the page says`, async (t) => {
      const code = part.slice(0, part.indexOf('```'))
      const port = await freePort()
      const source = `${code.replace('listen(3000', `listen(${port}, '127.0.0.1'`)}\nconsole.log('ran')`
      t.is(await startNode(t, ['--input-type=module', '-e', source]), 'ran\n')
      if (!code.includes('listen(')) return
      await untilListening(port)
      const promises = promisesIn(part)
      t.true(promises.length > 0)
      for (const [command, expected] of promises) {
        const line = `${command.replace('localhost:3000', `127.0.0.1:${port}`)} -s --noproxy '*'`
        const { stdout } = await promisify(exec)(line)
        t.is(stdout.replaceAll('\r', '').trim(), expected.trim(), command)
      }
    })
  }
}

/** As GitHub makes them from headings. */
const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test('every link leads to a file and a heading', (t) => {
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(
      /\]\((?!https?:)([^)#]+)(?:#(.*?))?\)/g,
    )) {
      const target = join(dirname(page), file)
      t.true(existsSync(join(ROOT, target)), `${page}: ${link}`)
      if (anchor) t.true(anchorsOf(target).includes(anchor), `${page}: ${link}`)
    }
  }
})

test('imports point the way that the architecture says', (t) => {
  const layers = [...read('docs/architecture.md').matchAll(/^\| `(\w+)\/`/gm)].map(
    ([, name]) => name,
  )
  t.deepEqual(
    readdirSync(join(ROOT, 'src')).sort(),
    [...layers, 'index.ts', 'express.ts', 'express4.ts', 'fetch.ts', 'openapi.ts'].sort(),
  )
  for (const [i, layer] of layers.entries()) {
    for (const file of readdirSync(join(ROOT, 'src', layer), { recursive: true })) {
      if (!file.endsWith('.ts')) continue
      for (const [, path] of read(`src/${layer}/${file}`).matchAll(/from '(\..*)'/g)) {
        const [imported] = join(layer, dirname(file), path).split('/')
        t.true(layers.indexOf(imported) >= i, `${layer}/${file} imports ${imported}`)
      }
    }
  }
})
