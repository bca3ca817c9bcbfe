// Run these with `npx tsx --test examples/service/app.test.ts`. They need no port.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { z } from 'zod'
import { toFetch } from 'copperhead/fetch'
import { app } from './app.ts'

const fetch = toFetch(app)

function call(method: string, path: string, token?: string, body?: object): Promise<Response> {
  const headers = new Headers(token ? { Authorization: `Bearer ${token}` } : {})
  if (body) headers.set('Content-Type', 'application/json')
  return fetch(path, { method, headers, body: JSON.stringify(body) })
}

async function signUp(name: string): Promise<string> {
  const credentials = { name, password: 'long enough' }
  await call('POST', '/users', undefined, credentials)
  const response = await call('POST', '/sessions', undefined, credentials)
  return z.object({ token: z.string() }).parse(await response.json()).token
}

/** Gives the new note's path. */
async function addNote(token: string, title: string, isPublic: boolean): Promise<string> {
  const { status, headers } = await call('POST', '/notes', token, { title, text: '', isPublic })
  assert.equal(status, 201)
  return String(headers.get('location'))
}

test('an account shows its name and id, and nothing of its password', async () => {
  const response = await call('GET', '/me', await signUp('first'))
  assert.deepEqual(await response.json(), { id: 1, name: 'first' })
})

test('a name that is taken, a wrong password and a wrong token are refused', async () => {
  await signUp('taken')
  const credentials = { name: 'taken', password: 'not the one' }
  assert.equal((await call('POST', '/users', undefined, credentials)).status, 409)
  assert.equal((await call('POST', '/sessions', undefined, credentials)).status, 401)
  assert.equal((await call('GET', '/me')).headers.get('www-authenticate'), 'Bearer')
  assert.equal((await call('GET', '/notes', 'wrong')).status, 401)
})

test('only its owner sees a private note, or changes any', async () => {
  const [owner, other] = [await signUp('owner'), await signUp('other')]
  const path = await addNote(owner, 'Draft', false)
  const statuses = (method: string, body?: object) =>
    Promise.all(
      [undefined, other].map(async (token) => (await call(method, path, token, body)).status),
    )

  assert.deepEqual(await statuses('GET'), [404, 404])
  assert.deepEqual(await statuses('DELETE'), [401, 404])
  assert.equal((await call('PATCH', path, owner, { isPublic: true })).status, 200)
  assert.deepEqual(await statuses('GET'), [200, 200])
  assert.deepEqual(await statuses('PATCH', { title: 'Mine' }), [401, 403])
  assert.equal((await call('DELETE', path, owner)).status, 204)
  assert.equal((await call('GET', path, owner)).status, 404)
})

test('a list links to its neighbours', async () => {
  const token = await signUp('pager')
  for (const title of ['a', 'b', 'c']) await addNote(token, title, false)
  const response = await call('GET', '/notes?size=1&page=2', token)
  assert.equal(
    response.headers.get('link'),
    '</notes?size=1&page=1>; rel="prev", </notes?size=1&page=3>; rel="next"',
  )
  assert.match(await response.text(), /^\[\{"title":"b",[^[]*"name":"pager"\}\}\]$/)
})

test('the feed has public notes only', async () => {
  const token = await signUp('writer')
  const { body } = await fetch('/notes/feed')
  assert.ok(body)
  const reader = body.pipeThrough(new TextDecoderStream()).getReader()
  await addNote(token, 'Private', false)
  await addNote(token, 'Public', true)
  assert.match(String((await reader.read()).value), /^data: \{"title":"Public".*"writer"\}\}\n\n$/)
  await reader.cancel()
})

test('every error has the shape of the API', async () => {
  const invalid = await call('POST', '/users', undefined, { name: '', password: 'long enough' })
  assert.match(await invalid.text(), /^\{"error":\{"code":422,.*"fields":\{"name":"Too small/)
  assert.deepEqual(await (await call('PUT', '/me')).json(), {
    error: { code: 405, message: 'PUT is not allowed here. Use one of: GET, HEAD' },
  })
})

test('a page on another site may call it', async () => {
  const headers = { Origin: 'http://example.com', 'Access-Control-Request-Method': 'PATCH' }
  const response = await fetch('/notes/1', { method: 'OPTIONS', headers })
  assert.equal(response.headers.get('access-control-allow-origin'), '*')
})
