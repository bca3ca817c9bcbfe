import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import test from 'ava'
import { RECORD_CALLS } from '../support/typed-client.js'
import { useChromium } from '../support/chromium.js'
import { startExample } from '../../support/process.js'
import { makeProject, run } from '../../support/project.js'

const openPage = useChromium(test)

const CLIENT = `
import createClient from 'openapi-fetch'
import type { components, paths } from './api.js'

const client = createClient<paths>({ baseUrl: process.argv[2] })
${RECORD_CALLS}

const made = await client.POST('/books', { body: { title: 'Emma', year: 1815, signed: true } })
const book: components['schemas']['Book'] | string = made.data!
const path = { id: typeof book === 'string' ? 0 : book.id }
const refused = await client.POST('/books', { body: { title: '', year: 1815, signed: true } })
// A client that asked for the page would get its error as one.
const pointer: string | undefined = typeof refused.error === 'object' ? refused.error.errors?.[0]?.pointer : undefined
await client.GET('/', { params: { header: { 'Accept-Language': 'de' } }, parseAs: 'text' })
await client.GET('/books', { params: { query: { q: 'emma', page: 1 } } })
await client.GET('/books', { params: { query: { page: 0 } } })
await client.GET('/books/{id}', { params: { path } })
await client.GET('/books/export', { parseAs: 'text' })
await (await client.GET('/books/feed', { parseAs: 'stream' })).data!.cancel()
await client.PUT('/books/{id}/cover', {
  params: { path },
  headers: { 'X-Key': 'shelf' },
  body: { cover: 'png' },
  bodySerializer({ cover }: { cover: unknown }) {
    const form = new FormData()
    form.set('cover', new File([String(cover)], 'a.png', { type: 'image/png' }))
    return form
  },
})
const cover = await client.GET('/books/{id}/cover', { params: { path }, parseAs: 'text' })
console.log(JSON.stringify({ calls, pointer, cover: cover.data }))

export function neverCalled() {
  // @ts-expect-error The document says that an id is a number.
  client.GET('/books/{id}', { params: { path: { id: 'one' } } })
  // @ts-expect-error And that a book has a title.
  client.POST('/books', { body: { year: 1815, signed: true } })
}
`

test('a generated client calls every operation, and gets what the document promised', async (t) => {
  const { url } = await startExample(t, 'prototype')
  const document = await (await fetch(`${url}/docs`)).json()
  const packages = [
    'openapi-typescript@7',
    'openapi-fetch@0.17',
    'typescript@5',
    '@types/node@20',
    'ajv@8',
  ]
  const folder = makeProject(
    t,
    { 'package.json': '{ "type": "module" }', 'client.ts': CLIENT },
    ...packages,
  )
  writeFileSync(join(folder, 'api.json'), JSON.stringify(document))
  run(folder, 'npx', 'openapi-typescript', 'api.json', '-o', 'api.d.ts')
  run(folder, 'npx', 'tsc', '--strict', '--module', 'nodenext', 'client.ts')
  const { calls, pointer, cover } = JSON.parse(run(folder, process.execPath, 'client.js', url))
  t.deepEqual([pointer, cover], ['#/title', 'png'])
  t.deepEqual(
    calls.map(({ status }) => status),
    [201, 422, 200, 200, 400, 200, 200, 200, 204, 200],
  )

  const { Ajv2020 } = await import(join(folder, 'node_modules/ajv/dist/2020.js'))
  const ajv = new Ajv2020({ strict: false })
  const uncalled = new Set(Object.values(document.paths).flatMap(Object.values))
  for (const { path, method, status, type, body } of calls) {
    const operation = document.paths[path][method]
    uncalled.delete(operation)
    if (status === 204) continue
    const { content } = operation.responses[status]
    const { schema } = content[type] ?? content[type.replace(/\/.*/, '/*')]
    if (body)
      t.true(ajv.validate({ ...schema, components: document.components }, body), ajv.errorsText())
  }
  t.is(uncalled.size, 0)
})

test('under a prefix and with no other host, the docs page creates a record', async (t) => {
  const { url } = await startExample(t, 'prototype', { MOUNT: '/api' })
  const page = await openPage()
  const elsewhere = []
  await page.route(
    (asked) => asked.origin !== url,
    (route) => {
      elsewhere.push(route.request().url())
      return route.abort()
    },
  )
  await page.goto(`${url}/api/docs`)
  await page.click('#operations-default-postBooks .opblock-summary-control')
  await page.getByRole('button', { name: 'Try it out' }).click()
  const [response] = await Promise.all([
    page.waitForResponse(`${url}/api/books`),
    page.getByRole('button', { name: 'Execute' }).click(),
  ])
  t.is(response.status(), 201)
  t.deepEqual(elsewhere, [])

  await page.goto(`${url}/api/books`)
  await Promise.all([
    page.waitForURL(`${url}/api/books/4`),
    page.getByRole('link', { name: '4' }).click(),
  ])
  t.regex(await page.innerText('main'), /year\s+1871/)
})
