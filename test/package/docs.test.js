import { existsSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import test from 'ava'
import { EXAMPLES, PAGES, read, runExample } from '../support/docs.js'
import { ROOT } from '../support/process.js'

for (const example of EXAMPLES) {
  if (!example.isInterop) test.serial(example.title, runExample, example)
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
