import { exec } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import { promisify } from 'node:util'
import test from 'ava'
import { CHROMIUM } from '../support/http.js'
import { startExample } from '../support/process.js'

async function runAll(commands) {
  const outputs = []
  for (const command of commands)
    outputs.push((await promisify(exec)(`${command} -s --noproxy '*'`)).stdout)
  return outputs
}

test('examples/connect answers the curl lines that it prints, and a browser', async (t) => {
  const { url, commands } = await startExample(t, 'connect')
  t.deepEqual(await runAll(commands), [
    'Welcome\n',
    '{"welcome":true}',
    'id,item,price\r\n1,Copper kettle,64\r\n2,Jam pan,112.5\r\n',
    'The next middleware says: not found\n',
    '<?xml version="1.0" encoding="UTF-8"?>\n<response><collection><item>orders</item></collection></response>\n',
    'A verb of my own\n',
  ])
  t.regex(await (await fetch(url, { headers: { accept: CHROMIUM } })).text(), /^<h1>Welcome/)
})

test('examples/express answers in both styles', async (t) => {
  const { url, commands } = await startExample(t, 'express')
  t.deepEqual(await runAll(commands), [
    '{"id":2,"title":"Emma"}',
    'id,title\r\n1,Middlemarch\r\n2,Emma\r\n',
    '{"id":1,"title":"Middlemarch"}',
  ])
  t.like(await (await fetch(`${url}/books/9`)).json(), {
    status: 404,
    detail: 'There is no book 9',
  })
})

test('examples/prototype creates, searches, exports, resumes its feed and greets', async (t) => {
  const { url, commands } = await startExample(t, 'prototype')
  const feed = await fetch(`${url}/books/feed`, { headers: { 'last-event-id': '2' } })
  const [created, refused, found, exported] = await runAll(commands.slice(0, -1))
  const emma = { id: 4, title: 'Emma', year: 1815, signed: false }
  t.deepEqual(JSON.parse(created), emma)
  t.like(JSON.parse(refused), { status: 422, errors: [{ pointer: '#/year' }] })
  t.deepEqual(JSON.parse(found), { total: 1, items: [emma] })
  t.regex(exported, /^\ufeffid,title,year,signed\r\n1,Middlemarch.*\n4,Emma/s)
  t.regex(
    await (await fetch(url, { headers: { 'accept-language': 'de-CH' } })).text(),
    /Willkommen/,
  )
  t.is((await fetch(`${url}/books/1/cover`, { method: 'PUT', body: new FormData() })).status, 403)

  let seen = ''
  for await (const text of feed.body.pipeThrough(new TextDecoderStream())) {
    if ((seen += text).includes('Emma')) break
  }
  t.regex(seen, /^id: 3\nevent: added\ndata: .*\n\nid: 4\nevent: added\ndata: {"id":4.*\n\n$/)
})

test('examples/webdav answers the curl lines that it prints, and keeps to its folder', async (t) => {
  const { url, commands } = await startExample(t, 'webdav')
  const outputs = await runAll(commands)
  t.is(outputs[3], 'world')
  t.regex(outputs[4], /<href>\/b.txt<.*<href>\/notes\/</s)

  async function statusOf(method, path, headers) {
    const [res] = await once(http.request(url, { method, path, headers }).end(), 'response')
    return res.resume().statusCode
  }
  for (const path of ['/../x', '/%2e%2e/x', '/..%2Fx', '/notes/..%5C..%5Cx', '/%00']) {
    for (const method of ['GET', 'PUT', 'MKCOL', 'DELETE'])
      t.is(await statusOf(method, path), 400, path)
  }
  for (const [destination, status] of [
    ['/..%2Fx', 400],
    ['/%E0', 400],
    ['/', 403],
    ['/notes/inside', 403],
    ['/missing/x', 409],
    ['/b.txt/x', 409],
    [`/${'x'.repeat(300)}`, 414],
    ['/../../moved', 201],
  ]) {
    t.is(await statusOf('MOVE', '/notes', { destination }), status, destination)
  }
  t.is(await statusOf('GET', '/moved/a.txt'), 200)
  t.is(await statusOf('DELETE', '/'), 403)

  const etag = (await fetch(`${url}/b.txt`)).headers.get('etag')
  t.is(await statusOf('PUT', '/b.txt', { 'if-match': etag }), 204)
  t.is(await statusOf('PUT', '/b.txt', { 'if-match': etag }), 412)
  t.is(await statusOf('PUT', '/b.txt', { 'if-none-match': '*' }), 412)
})
