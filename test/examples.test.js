import { exec } from 'node:child_process'
import { promisify } from 'node:util'
import test from 'ava'
import { CHROMIUM } from './support/http.js'
import { startExample } from './support/process.js'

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

test('examples/prototype creates, exports, deletes and tells of it', async (t) => {
  const { url, commands } = await startExample(t, 'prototype')
  const events = (await fetch(`${url}/events`)).body.pipeThrough(new TextDecoderStream())
  const [created, exported] = await runAll(commands.slice(0, -1))
  t.like(JSON.parse(created), { id: 4, item: 'Ladle' })
  t.regex(exported, /^id,item,quantity,tags,placed\r\n1,Copper kettle.*\n4,Ladle/s)
  t.is((await fetch(`${url}/orders/1`)).status, 404)
  t.like(await (await fetch(`${url}/orders/2`)).json(), { id: 2 })

  let seen = ''
  for await (const text of events) if ((seen += text).includes('deleted')) break
  t.regex(seen, /^data: {"created":{"id":4.*\n\ndata: {"deleted":1}\n\n$/)
})
