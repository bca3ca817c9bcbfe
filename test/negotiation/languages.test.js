import test from 'ava'
import { createRouter, reply } from 'copperhead'
import { mounted } from '../support/http.js'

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

test("languages are matched by RFC 4647 in the client's order, and then by a sibling", async (t) => {
  const cases = [
    ['en zh zh-Hant', 'zh-Hant-TW', 'zh-Hant'],
    ['en zh-Hans-CN zh-Hant-TW', 'zh-Hant', 'zh-Hant-TW'],
    ['en zh-Hans-CN zh-Hant-HK', 'zh-Hant-TW', 'zh-Hant-HK'],
    ['en zh-Hans zh-Hant', 'zh-TW', 'zh-Hant'],
    ['en zh-Hans zh-Hant', 'zh-?', 'zh-Hans'],
    ['de en-US', 'en-GB', 'en-US'],
    ['de en-US', 'en-GB, *;q=0.1', 'en-US'],
    ['de en-US fr', 'en-GB, fr;q=0.5', 'fr'],
    ['en de', 'de-CH, en', 'de'],
    ['de en', 'de-CH;q=0.5, en-GB ; Q=0.6', 'en'],
    ['en-US en', 'en', 'en'],
    ['en de', 'de-CH-x-private', 'de'],
    ['en fil', 'fi', 'en'],
    ['en de', 'de-CH, de;q=0', 'en'],
    ['de en-US en-GB', 'en, en-US;q=0', 'en-GB'],
    ['de en-US', 'en-US, en;q=0', 'en-US'],
    ['en de', '*, en;q=0.5', 'de'],
    ['en de', '*, en;q=0.4, de;q=0.5', 'de'],
    ['en de', 'de-CH, *;q=0', 'de'],
    ['en de', '*, de', 'de'],
    ['de en-US en-GB', 'en, en-US;q=0.5', 'en-GB'],
    ['en-US de', 'en, de;q=0.8, en-US;q=0.5', 'de'],
    ['en zh-Hans zh-Hant', 'zh-TW,zh;q=0.9,en;q=0.8', 'zh-Hant'],
    ['en zh-CN zh-TW', 'zh-HK,zh;q=0.9', 'zh-TW'],
    ['en zh-TW zh-CN', 'zh', 'zh-TW'],
  ]
  const { request } = await mounted(t, (router) =>
    cases.forEach(([list], i) => router.get(`/${i}`, { languages: list.split(' ') }, language)),
  )
  for (const [i, [list, header, expected]] of cases.entries()) {
    t.is((await request(`/${i}`, ask(header))).text, `["${expected}"]`, `${header} of ${list}`)
  }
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
