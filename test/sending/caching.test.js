import test from 'ava'
import { reply } from 'copperhead'
import { mounted } from '../support/http.js'

const NOT_MODIFIED = { status: 304, text: '', type: undefined }

test('the etag option gives each format its own hash', async (t) => {
  const build = (router) => router.all(['json', 'text'], () => 1)
  const { get, request } = await mounted(t, build, { etag: true })
  const [json, text] = [await get('/', 'application/json'), await get('/', 'text/plain')]
  t.is(json.text, text.text)
  const { etag } = json.headers
  t.not(etag, text.headers.etag)

  const ask = (method, accept) =>
    request('/', { method, headers: { accept, 'if-none-match': `"x", W/${etag}` } })
  for (const method of ['GET', 'HEAD']) {
    t.like(await ask(method, 'application/json'), {
      ...NOT_MODIFIED,
      headers: { etag, vary: 'Accept', 'content-length': undefined },
    })
  }
  t.is((await ask('GET', 'text/plain')).status, 200)
  t.like(await ask('POST', 'application/json'), { status: 200, headers: { etag: undefined } })
  t.is((await (await mounted(t, build)).get('/')).headers.etag, undefined)
})

test("a handler's own validators give 304, for a 2xx to GET or HEAD only", async (t) => {
  const at = (year) => new Date(Date.UTC(year)).toUTCString()
  const headers = { ETag: '"mine"', 'Last-Modified': at(2020), 'Content-Type': 'text/plain' }
  const build = (router) =>
    router.all('/:status', (req) => reply('a', { status: Number(req.params.status), headers }))
  const { request } = await mounted(t, build, { etag: true })
  const ask = (headers, path = '/200', method = 'GET') => request(path, { method, headers })

  t.like(await ask({ 'if-none-match': '"mine"' }), { ...NOT_MODIFIED, headers: { etag: '"mine"' } })
  t.like(await ask({ 'if-modified-since': at(2020) }), NOT_MODIFIED)
  t.is((await ask({ 'if-modified-since': at(2019) })).status, 200)
  t.is((await ask({ 'if-none-match': '"other"', 'if-modified-since': at(2021) })).status, 200)
  t.is((await ask({ 'if-none-match': '"mine"' }, '/404')).status, 404)
  t.is((await ask({ 'if-none-match': '"mine"' }, '/200', 'PUT')).status, 200)
})
