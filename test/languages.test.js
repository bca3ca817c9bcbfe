import test from 'ava'
import { createRouter, reply } from 'copperhead'
import { mounted } from './support/http.js'

const language = (req) => [req.language]
const ask = (header) => ({ headers: header === undefined ? {} : { 'accept-language': header } })

test('req.language is the best of the list, as it is spelt there', async (t) => {
  const { request } = await mounted(t, (router) => router.get(language), {
    languages: ['en', 'de', 'pt-BR'],
  })
  for (const [header, expected] of [
    [undefined, 'en'],
    ['', 'en'],
    ['de-CH', 'de'],
    ['pt', 'pt-BR'],
    ['PT-br, de;q=0.9', 'pt-BR'],
    ['fr, de;q=0.1, pt;q=0.2', 'pt-BR'],
    ['*, en;q=0', 'de'],
    ['ja', 'en'],
    [';,"', 'en'],
    [`${'x,'.repeat(255)}de`, 'de'],
  ]) {
    t.like(await request('/', ask(header)), {
      text: `["${expected}"]`,
      headers: { 'content-language': expected, vary: 'Accept-Language' },
    })
  }
  t.like(await request('/', ask('x,'.repeat(257))), {
    status: 400,
    text: 'The Accept-Language header has more than 256 ranges',
  })
})

test("a route's list wins, a mounted router has none, and only an answer is labelled", async (t) => {
  const { request } = await mounted(
    t,
    (router) => {
      router.get('/own', { type: ['json', 'csv'], languages: ['fr', 'it'] }, language)
      router.get('/header', () => reply('a', { headers: { 'Content-Language': 'la' } }))
      router.get('/nothing', () => {})
      router.use('/inner', createRouter().get(language))
      router.use('/middleware', (req, res) => res.end(req.language))
    },
    { languages: ['en', 'de'] },
  )
  const get = (path) => request(path, ask('de'))
  t.like(await get('/own'), { text: '["fr"]', headers: { vary: 'Accept, Accept-Language' } })
  t.is((await get('/header')).headers['content-language'], 'la')
  t.like(await get('/nothing'), {
    status: 404,
    headers: { 'content-language': undefined, vary: 'Accept-Language' },
  })
  t.like(await get('/inner'), { text: '[null]', headers: { vary: undefined } })
  t.like(await get('/middleware'), {
    text: 'de',
    headers: { 'content-language': undefined, vary: 'Accept-Language' },
  })
})
