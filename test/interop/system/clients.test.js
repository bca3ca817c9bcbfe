// Clients that are made from the document, and Swagger UI, against a real server.
import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import test from 'ava'
import { openapi } from 'copperhead/openapi'
import { catalogue } from '../../support/catalogue.js'
import { useChromium } from '../support/chromium.js'
import { serve } from '../../support/http.js'
import { makeProject, run } from '../../support/project.js'

const openPage = useChromium(test)

const AT = '2026-01-02T03:04:05.000Z'
const SOLD = '18446744073709551616'
const LISTS = { tags: ['a', 'b,c'], years: [1815, 1817] }
const ROWS = [{ n: 1 }, { n: 2 }]
const TREE = { children: [{ children: [] }] }
const FILTER = { year: { min: 1800 }, tags: ['a', 'b,c'] }

const ARRIVALS = {
  search: {
    ids: [1, 2],
    price: { max: 9 },
    filter: FILTER,
    sort: [{ by: 'title' }],
    since: new Date(AT),
    near: [1, 2.5],
    after: ['Emma', 1],
  },
  remove: { bookId: 1 },
  show: { id: 1 },
  shelves: { ids: [7] },
  create: { title: 'Emma', added: new Date(AT), sold: BigInt(SOLD) },
  tag: LISTS,
  rows: { range: { min: 1 }, at: [1, 2.5], payment: { by: 'cash' }, rows: ROWS },
  postPlant: { root: TREE, data: [1] },
  postGraft: TREE,
  zodFile: { cover: 'file: png', meta: { at: new Date(AT) }, ...LISTS, rows: ROWS },
  valibotFile: { cover: 'file: png' },
  arktypeFile: { cover: 'file: png' },
  hello: {},
  motto: {},
  ping: undefined,
  borrow: {},
  note: { text: 'Hi' },
}

const ANSWERS = {
  added: '1970-01-01T00:00:00.000Z',
  sold: SOLD,
  title: 'Emma',
  hello: 'Hello',
  motto: 'Read',
  holder: 'reader',
}

const INPUTS = `
const cover = new File(['png'], 'cover.png')
const lists = ${JSON.stringify(LISTS)}
const point: [number, number] = [1, 2.5]
const tree = { children: [{ children: [] }] }
const query = {
  ids: [1, 2],
  price: { max: 9 },
  'filter[year]': { min: 1800 },
  'filter[tags]': lists.tags,
  sort: JSON.stringify([{ by: 'title' }]),
  since: '${AT}',
  near: point,
  after: ['Emma', 1] as [string, number],
}
const book = { title: 'Emma', added: '${AT}', sold: '${SOLD}' }
const table = { range: { min: 1 }, at: point, payment: { by: 'cash' as const }, rows: ${JSON.stringify(ROWS)} }
const upload = { cover, meta: { at: '${AT}' }, ...lists, rows: table.rows }
const baseUrl = process.argv[2]!

function report(book: { added: string; sold: string }, title: string, hello: unknown, motto: string, holder: string) {
  console.log(JSON.stringify({ added: book.added, sold: book.sold, title, hello, motto, holder }))
}
`

// It has only types from the document, so it must be told how to write a form and read text.
const OPENAPI_FETCH = `
import createClient from 'openapi-fetch'
import type { paths } from './api.js'
${INPUTS}
function fill<Form extends { append(name: string, value: any): void }>(form: Form, body: object) {
  for (const [name, value] of Object.entries(body))
    for (const item of [value].flat()) form.append(name, item.constructor === Object ? JSON.stringify(item) : item)
  return form
}
const asForm = {
  headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
  bodySerializer: (body: object) => String(fill(new URLSearchParams(), body)),
}
const asParts = { bodySerializer: (body: object) => fill(new FormData(), body) }
const file = cover as unknown as string

const client = createClient<paths>({ baseUrl })
const found = await client.GET('/books', { params: { query } })
await client.DELETE('/books/{bookId}', { params: { path: { bookId: 1 } } })
const shown = await client.GET('/books/{bookId}', { params: { path: { bookId: 1 } } })
await client.GET('/shelves/{ids}', { params: { path: { ids: 7 } } })
await client.POST('/books', { body: book })
await client.POST('/tags', { body: lists, ...asForm })
await client.POST('/rows', { body: table, ...asForm })
await client.POST('/zodFile', { body: { ...upload, cover: file }, ...asParts })
await client.POST('/valibotFile', { body: { cover: file }, ...asParts })
await client.POST('/arktypeFile', { body: { cover: file }, ...asParts })
await client.POST('/plant', { body: { root: tree, data: [1] } })
await client.POST('/graft', { body: tree })
const hello = await client.GET('/hello', { parseAs: 'text' })
const motto = await client.GET('/motto', { headers: { Accept: 'application/json' } })
await client.POST('/ping')
const { error } = await client.POST('/loans')
await client.POST('/forms/notes', { body: { text: 'Hi' }, ...asForm })
report(found.data![0]!, shown.data!.title, hello.data, motto.data!, error && 'holder' in error ? error.holder : '')
`

const HEY_API = `
import { client } from './api/client.gen.js'
import * as api from './api/index.js'
${INPUTS}
client.setConfig({ baseUrl })
const found = await api.search({ query })
await api.remove({ path: { bookId: 1 } })
const shown = await api.show({ path: { bookId: 1 } })
await api.shelves({ path: { ids: 7 } })
await api.create({ body: book })
await api.tag({ body: lists })
await api.rows({ body: table })
await api.zodFile({ body: upload })
await api.valibotFile({ body: { cover } })
await api.arktypeFile({ body: { cover } })
await api.postPlant({ body: { root: tree, data: [1] } })
await api.postGraft({ body: tree })
const hello = await api.hello()
const motto = await api.motto()
await api.ping()
const { error } = await api.borrow()
await api.note({ body: { text: 'Hi' } })
report(found.data![0]!, shown.data!.title, hello.data, motto.data!, error && 'holder' in error ? error.holder : '')
`

const ORVAL = `
import * as api from './api.js'
${INPUTS}
const direct = fetch
globalThis.fetch = (path, init) => direct(baseUrl + path, init)
const found = await api.search(query)
await api.remove(1)
const shown = await api.show(1)
await api.shelves(7)
await api.create(book)
await api.tag(lists)
await api.rows(table)
await api.zodFile(upload)
await api.valibotFile({ cover })
await api.arktypeFile({ cover })
await api.postPlant({ root: tree, data: [1] })
await api.postGraft(tree)
const hello = await api.hello()
const motto = await api.motto()
await api.ping()
const refused = await api.borrow()
await api.note({ text: 'Hi' })
if (found.status === 200 && shown.status === 200 && motto.status === 200 && refused.status === 409)
  report(found.data[0]!, shown.data.title, hello.data, motto.data, refused.data.holder)
`

const GENERATORS = {
  'openapi-typescript': [
    OPENAPI_FETCH,
    ['openapi-typescript@7', 'openapi-fetch@0.17'],
    'openapi-typescript api.json -o api.d.ts',
  ],
  'hey-api': [HEY_API, ['@hey-api/openapi-ts@0.99'], 'openapi-ts -i ./api.json -o api'],
  orval: [ORVAL, ['orval@8'], 'orval --input ./api.json --output api.ts --client fetch'],
}

for (const [name, [client, packages, command]] of Object.entries(GENERATORS)) {
  test.serial(`a client made by ${name} compiles, and calls every operation`, async (t) => {
    const arrivals = {}
    const router = catalogue(arrivals)
    const document = openapi(router)
    const files = {
      'package.json': '{ "type": "module", "scarfSettings": { "enabled": false } }',
      'client.ts': client,
    }
    const folder = makeProject(t, files, ...packages, 'typescript@5', '@types/node@20', 'tsx@4')
    writeFileSync(join(folder, 'api.json'), JSON.stringify(document))
    run(folder, 'npx', ...command.split(' '))
    const flags = '--strict --noEmit --skipLibCheck --target es2022 --module preserve'
    run(folder, 'npx', 'tsc', ...flags.split(' '), 'client.ts')

    const { url } = await serve(t, router)
    const { stdout } = await promisify(execFile)('npx', ['tsx', 'client.ts', url], { cwd: folder })
    t.deepEqual(arrivals, ARRIVALS)
    t.deepEqual(JSON.parse(stdout), ANSWERS)
    const operations = Object.values(document.paths).flatMap(Object.values)
    t.deepEqual(
      Object.keys(arrivals).sort(),
      operations.map(({ operationId }) => operationId).sort(),
    )
  })
}

test.serial('"Try it out" sends lists, a nested filter and a file with a JSON part', async (t) => {
  const arrivals = {}
  const { url } = await serve(t, catalogue(arrivals))
  const page = await openPage()
  await page.goto(`${url}/docs`)

  async function tryOut(id, fillIn) {
    const operation = page.locator(`#operations-default-${id}`)
    await operation.locator('.opblock-summary-control').click()
    await operation.getByRole('button', { name: 'Try it out' }).click()
    const rowOf = (name) =>
      operation.locator(`tr[data-param-name="${name}"], tr[data-property-name="${name}"]`)
    await fillIn({
      rowOf,
      type: (name, text) => rowOf(name).locator('input[type=text], textarea').fill(text),
      async list(name, items) {
        const inputs = rowOf(name).locator('input[type=text], textarea')
        for (const [i, item] of items.entries()) {
          if ((await inputs.count()) <= i)
            await rowOf(name).getByRole('button', { name: /^Add/ }).click()
          await inputs.nth(i).fill(typeof item === 'object' ? JSON.stringify(item) : String(item))
          // It takes in what is typed after a pause.
          await page.waitForTimeout(500)
        }
      },
    })
    await page.waitForTimeout(500)
    await operation.getByRole('button', { name: 'Execute' }).click()
    const status = await operation
      .locator('.live-responses-table tbody .response-col_status')
      .innerText()
    t.is(status, '200', await operation.locator('.responses-inner').innerText())
    t.deepEqual(arrivals[id], ARRIVALS[id])
  }
  const cover = { name: 'cover.png', mimeType: 'image/png', buffer: Buffer.from('png') }
  const pickCover = ({ rowOf }) => rowOf('cover').locator('input[type=file]').setInputFiles(cover)

  await tryOut('tag', async ({ list }) => {
    await list('tags', LISTS.tags)
    await list('years', LISTS.years)
  })
  await tryOut('search', async ({ list, type }) => {
    await list('ids', [1, 2])
    await type('price', '{ "max": 9 }')
    await type('filter[year]', '{ "min": 1800 }')
    await list('filter[tags]', FILTER.tags)
    await type('sort', '[{ "by": "title" }]')
    await type('since', AT)
    await list('near', [1, 2.5])
    await list('after', ['Emma', 1])
  })
  await tryOut('rows', async ({ list, type }) => {
    await type('range', '{ "min": 1 }')
    await list('at', [1, 2.5])
    await type('payment', '{ "by": "cash" }')
    await list('rows', ROWS)
  })
  await tryOut('zodFile', async (form) => {
    await pickCover(form)
    await form.type('meta', JSON.stringify({ at: AT }))
    await form.list('tags', LISTS.tags)
    await form.list('years', LISTS.years)
    await form.list('rows', ROWS)
  })
  await tryOut('valibotFile', pickCover)
  await tryOut('arktypeFile', pickCover)
  await tryOut('show', ({ type }) => type('bookId', '1'))
})
