import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import test from 'ava'
import { RECORD_CALLS } from '../support/typed-client.js'
import { ROOT } from '../../support/process.js'
import { makeProject, pack, run } from '../../support/project.js'

const FOLDER = join(ROOT, 'examples/service')

const DOCUMENT = `
import { toFetch } from 'copperhead/fetch'
import { app } from './app.ts'

console.log(await (await toFetch(app)('/docs')).text())
`

const CLIENT = `
import { Server } from 'node:net'
import createClient from 'openapi-fetch'
import { toFetch } from 'copperhead/fetch'
import type { components, paths } from './api.js'
import { app } from './app.ts'

Server.prototype.listen = () => {
  throw new Error('It opened a port')
}
const client = createClient<paths>({ baseUrl: 'http://localhost', fetch: toFetch(app) })
${RECORD_CALLS}

const body = { name: 'reader', password: 'long enough' }
await client.POST('/users', { body })
const taken: string | undefined = (await client.POST('/users', { body })).error?.error.message
const session = await client.POST('/sessions', { body })
const headers = { Authorization: 'Bearer ' + session.data?.token }
await client.GET('/me')
const me: components['schemas']['User'] | undefined = (await client.GET('/me', { headers })).data
const feed = await client.GET('/notes/feed', { parseAs: 'stream' })
const made = await client.POST('/notes', { headers, body: { title: 'Hi', text: '', isPublic: true } })
const event = await feed.data?.pipeThrough(new TextDecoderStream()).getReader().read()
const params = { path: { id: made.data?.id ?? 0 } }
await client.GET('/notes', { params: { query: { page: 1 } } })
await client.GET('/notes', { params: { query: { page: 0 } } })
await client.PATCH('/notes/{id}', { headers, params, body: { title: '' } })
await client.PATCH('/notes/{id}', { headers, params, body: { title: 'Hello' } })
await client.GET('/notes/{id}', { params })
await client.DELETE('/notes/{id}', { headers, params })
await client.GET('/notes/{id}', { params })
console.log(JSON.stringify({ calls, taken, me, event: event?.value }))
process.exit()

// @ts-expect-error The document has what returns lets out, and no more.
me?.passwordHash
`

test('a client made from the document calls every operation, with no port', async (t) => {
  const files = {
    'package.json': '{ "type": "module" }',
    'document.ts': DOCUMENT,
    'client.ts': CLIENT,
  }
  for (const name of readdirSync(FOLDER)) files[name] = readFileSync(join(FOLDER, name), 'utf8')
  const packages = [
    'zod@4',
    'cors@2',
    'tsx@4',
    'openapi-typescript@7',
    'openapi-fetch@0.17',
    'ajv@8',
  ]
  const types = ['typescript@5', '@types/node@20', '@types/cors@2']
  const folder = makeProject(t, files, pack(t), ...packages, ...types)

  const text = run(folder, 'npx', 'tsx', 'document.ts')
  writeFileSync(join(folder, 'api.json'), text)
  run(folder, 'npx', 'openapi-typescript', 'api.json', '-o', 'api.d.ts')
  run(folder, 'npx', 'tsc')
  const { calls, taken, me, event } = JSON.parse(run(folder, 'npx', 'tsx', 'client.ts'))
  t.deepEqual([taken, me], ['That name is taken', { id: 1, name: 'reader' }])
  t.regex(event, /^data: \{"title":"Hi"/)
  t.deepEqual(
    calls.map(({ status }) => status),
    [201, 409, 201, 401, 200, 200, 201, 200, 400, 422, 200, 200, 204, 404],
  )

  const { paths, components } = JSON.parse(text)
  const { Ajv2020 } = await import(join(folder, 'node_modules/ajv/dist/2020.js'))
  const ajv = new Ajv2020({ strict: false })
  const uncalled = new Set(Object.values(paths).flatMap(Object.values))
  for (const { path, method, status, type, body } of calls) {
    const operation = paths[path][method]
    uncalled.delete(operation)
    const { content } = operation.responses[status] ?? operation.responses.default
    t.is(type && type in content, content && true)
    if (body) t.true(ajv.validate({ ...content[type].schema, components }, body), ajv.errorsText())
  }
  t.is(uncalled.size, 0)
})
