import { isDeepStrictEqual } from 'node:util'
import test from 'ava'
import { parse as parseCsv } from 'csv-parse/sync'
import { createParser } from 'eventsource-parser'
import fc from 'fast-check'
import jsYaml from 'js-yaml'
import { parse as parseHtml } from 'parse5'
import { SaxesParser } from 'saxes'
import { parse as parseYaml } from 'yaml'
import { createRouter, html } from 'copperhead'
import { CHROMIUM, fail, mounted } from '../support/http.js'

const FORMATS = ['json', 'text', 'html', 'csv', 'xml', 'yaml', 'ndjson', 'sse']

/** Gives a function that fetches a value in a format, from a route that offers them all. */
async function formatter(t) {
  let current
  const { get } = await mounted(t, (router) => router.get(FORMATS, () => current), {
    formatParam: 'format',
  })
  return async (format, value) => {
    current = value
    const { status, text } = await get(`/?format=${format}`)
    return status === 200 ? text : `${status} ${text}`
  }
}

const AWKWARD = [
  '',
  ' ',
  '"',
  "'",
  ',',
  '\n',
  '\r',
  '\r\n',
  '\t',
  '\0',
  '\x1b',
  '\x7f',
  '\x85',
  '\u2028',
  '\ufeff',
  '\uffff',
  '<script>',
  '&amp;',
  ']]>',
  '=1+1',
  '@x',
  '-',
  '-5',
  '+1e3',
  'no',
  'y',
  'null',
  '~',
  '1e3',
  '0o7',
  '0x1',
  '1_0',
  '1:30',
  '2001-01-01',
  '.inf',
  '<<',
  '=',
  '---',
  '? ',
  '- ',
  ': ',
  ' #',
  '__proto__',
  'constructor',
  'toJSON',
  'a:b',
  'data: x',
  'شقق',
  '🐍',
]
const string = fc.oneof(
  fc.array(fc.constantFrom(...AWKWARD), { maxLength: 3 }).map((parts) => parts.join('')),
  fc.string({ unit: 'binary', maxLength: 6 }),
  fc.string(),
)
const scalar = fc.oneof(
  string,
  fc.double(),
  fc.integer(),
  fc.boolean(),
  fc.bigInt(),
  fc.date(),
  fc.constantFrom(null, 1e21, 1e-7),
)
const recordOf = (member) =>
  fc.array(fc.tuple(string, member), { maxLength: 4 }).map(Object.fromEntries)
const { value: nested } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.array(tie('value'), { maxLength: 4 }),
    recordOf(fc.option(tie('value'), { nil: undefined })),
    scalar.map((shown) => ({ hidden: 'secret', toJSON: () => shown })),
  ),
}))
const anyValue = nested.filter((value) => value !== null)

const asJson = (value) =>
  JSON.parse(JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? String(part) : part)))
const isRecord = (value) => typeof value === 'object' && value !== null && !Array.isArray(value)
const itemsOf = (value) => (Array.isArray(value) ? value : [value])

function roundTrip(format, arbitrary, read, expect, title = format) {
  test(`${title} reads back as the value that went in`, async (t) => {
    const fetchAs = await formatter(t)
    const property = fc.asyncProperty(arbitrary, async (value) => {
      const body = await fetchAs(format, value)
      if (!isDeepStrictEqual(read(body), expect(value))) throw new Error(`Misread: ${body}`)
    })
    await t.notThrowsAsync(
      fc.assert(property, {
        seed: 5,
        numRuns: Number(process.env.RUNS ?? 1000),
        includeErrorInReport: true,
      }),
    )
  })
}

roundTrip('json', anyValue, JSON.parse, asJson)
roundTrip(
  'text',
  anyValue.filter((value) => typeof value !== 'string'),
  JSON.parse,
  asJson,
)
roundTrip('yaml', anyValue, jsYaml.load, asJson)
roundTrip('yaml', anyValue, (body) => parseYaml(body, { version: '1.1' }), asJson, 'yaml, as 1.1,')
roundTrip(
  'ndjson',
  anyValue,
  (body) =>
    body
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line)),
  (value) => itemsOf(value).map(asJson),
)

roundTrip(
  'sse',
  anyValue,
  (body) => {
    const events = []
    createParser({
      onEvent: ({ id, event, data }) => events.push([id, event, data]),
      onError: fail,
    }).feed(body)
    return events
  },
  (value) =>
    itemsOf(value).map((item) => [
      undefined,
      undefined,
      typeof item === 'string' ? item.replace(/\r\n?/g, '\n') : JSON.stringify(asJson(item)),
    ]),
)

function cellFor(value) {
  if (typeof value !== 'string') return value == null ? '' : JSON.stringify(value)
  const isNumber = /^[-+][\d.][\d.e+-]*$/i.test(value) && !Number.isNaN(Number(value))
  return /^[-=+@\t\r]/.test(value) && !isNumber ? `'${value}` : value
}

roundTrip(
  'csv',
  fc.array(
    recordOf(nested).filter((row) => Object.keys(row).length > 0),
    { maxLength: 4 },
  ),
  (body) => parseCsv(body, { record_delimiter: '\r\n' }),
  (value) => {
    const rows = asJson(value).map((row) => new Map(Object.entries(row)))
    const columns = [...new Set(rows.flatMap((row) => [...row.keys()]))]
    const lines = [columns, ...rows.map((row) => columns.map((column) => row.get(column)))]
    return rows.length === 0 ? [] : lines.map((line) => line.map(cellFor))
  },
)

const xmlText = (text) => text.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g, '\ufffd')
function xmlTree(name, value) {
  const members = Array.isArray(value)
    ? value.map((item) => ['item', item])
    : isRecord(value) && Object.entries(value)
  return {
    name: xmlText(name),
    text: members ? '' : xmlText(String(value ?? '')),
    children: members ? members.map((pair) => xmlTree(...pair)) : [],
  }
}

roundTrip(
  'xml',
  anyValue,
  (body) => {
    const stack = [{ children: [] }]
    const parser = new SaxesParser({ xmlns: true })
    parser.on('opentag', ({ name, attributes }) => {
      const node = { name: attributes.key?.value ?? name, text: '', children: [] }
      stack.at(-1).children.push(node)
      stack.push(node)
    })
    parser.on('text', (text) => (stack.at(-1).text += text))
    parser.on('closetag', () => stack.pop())
    parser.write(body).close()
    return stack[0].children[0]
  },
  (value) => xmlTree('response', asJson(value)),
)

const htmlTexts = (texts) =>
  [...new Set(texts.map((text) => text.replace(/\r\n?/g, '\n').replaceAll('\0', '')))]
    .filter((text) => text.trim())
    .sort()
const leavesOf = (value) =>
  typeof value !== 'object'
    ? [String(value)]
    : Object.entries(value ?? {}).flatMap(([key, member]) => [
        ...(Array.isArray(value) ? [] : [key]),
        ...leavesOf(member),
      ])
const descendants = (node) => [node, ...(node.childNodes ?? []).flatMap(descendants)]

roundTrip(
  'html',
  fc.oneof(anyValue, fc.array(recordOf(nested))),
  (body) => {
    const main = descendants(parseHtml(body)).find((node) => node.nodeName === 'main')
    const nodes = descendants(main)
    if (
      nodes.some(
        (node) =>
          !/^(#text|main|span|table|thead|tbody|tr|th|td|dl|dt|dd|ul|li)$/.test(node.nodeName),
      )
    )
      fail(new Error(body))
    const texts = nodes.filter((node) => node.value && node.parentNode.attrs[0]?.value !== 'none')
    return htmlTexts(texts.map((node) => node.value))
  },
  (value) => htmlTexts(leavesOf(asJson(value))),
)

test('CSV has a form for every shape', async (t) => {
  const fetchAs = await formatter(t)
  for (const [value, expected] of [
    [7, 'value\n7\n'],
    ['=1+1', "value\n'=1+1\n"],
    [[], ''],
    [{ a: 1, b: [2] }, 'a,b\n1,[2]\n'],
    [['a', null, -1, '-1', -1n], 'value\na\n""\n-1\n-1\n-1\n'],
    [[{ a: 1 }, { b: 2 }, 3], 'a,b,value\n1,,\n,2,\n,,3\n'],
    [
      [
        [1, 'a'],
        [2, 'b,c'],
      ],
      '1,a\n2,"b,c"\n',
    ],
    [new Set([new Date(0)]), 'value\n1970-01-01T00:00:00.000Z\n'],
    [new Map([['@a', new String('b')]]), "'@a\nb\n"],
  ]) {
    t.is(await fetchAs('csv', value), expected.replaceAll('\n', '\r\n'))
  }
})

test('YAML and XML are written as documented', async (t) => {
  const fetchAs = await formatter(t)
  t.is(
    await fetchAs('yaml', { a: ['no', '1e3', 1e21, 'text'] }),
    'a:\n  - "no"\n  - "1e3"\n  - 1.0e+21\n  - text\n',
  )
  t.is(
    await fetchAs('xml', { né: [1, null], '1 a': '<\ud800' }),
    '<?xml version="1.0" encoding="UTF-8"?>\n<response><né><item>1</item><item/></né><item key="1 a">&lt;\ufffd</item></response>\n',
  )
})

test('nesting past 128, and a cycle, are errors that say so', async (t) => {
  const fetchAs = await formatter(t)
  const nest = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 'x')
  for (const format of ['html', 'xml', 'yaml']) {
    t.notRegex(await fetchAs(format, nest(128)), /^500/)
    t.regex(await fetchAs(format, nest(129)), /^500 .*128 levels/)
    t.regex(await fetchAs(format, nest(100_000)), /^500 .*128 levels/)
  }
  const cycle = {}
  cycle.self = [cycle]
  const shared = { a: 1 }
  for (const format of FORMATS) {
    t.regex(await fetchAs(format, cycle), /^500 .*cycle/)
    t.notRegex(await fetchAs(format, [shared, shared]), /^500/)
    t.is(await fetchAs(format, { toJSON: () => fail(new Error('no JSON')) }), '500 no JSON')
  }
})

test('what a string is depends on how many types the route has', async (t) => {
  const { get } = await mounted(t, (router) => {
    router.get('/untyped/:text', (req) => req.params.text)
    for (const type of FORMATS) router.get('/one/:text', type, (req) => req.params.text)
    router.get('/several/:text', FORMATS, (req) => req.params.text)
    router.get('/markup', FORMATS, () => html`<hr>`)
  })
  for (const [route, text, accept, expected] of [
    ['untyped', '<b>', CHROMIUM, /^<b>$/],
    ['untyped', '{}', 'application/json', /^"{}"$/],
    ['one', '<b>', 'text/html', /^<b>$/],
    ['one', '<b>', 'text/xml', /^<b>$/],
    ['one', '=1', 'text/csv', /^=1$/],
    ['one', ' {"a":1}', 'application/json', /^ {"a":1}$/],
    ['one', '{a', 'application/json', /^"{a"$/],
    ['one', '42', 'application/json', /^"42"$/],
    ['several', '<b>', 'text/html', />&lt;b&gt;</],
    ['several', '<b>', 'text/plain', /^<b>$/],
    ['several', '[]', 'application/json', /^"\[]"$/],
  ]) {
    t.regex((await get(`/${route}/${encodeURIComponent(text)}`, accept)).text, expected)
  }
  t.is((await get('/untyped/a', 'text/html')).type, 'text/plain')
  t.is((await get('/markup', 'text/html')).text, '<hr>')
  t.is((await get('/markup', 'application/json')).text, '"<hr>"')
})

test("the handler's Content-Type wins, but an earlier one doesn't beat the route's", async (t) => {
  const typed = (type, value) => (req, res) => {
    res.setHeader('Content-Type', type)
    return value
  }
  const { get } = await mounted(t, (router) => {
    router.get('/string', FORMATS, typed('application/json', 'not json'))
    router.get('/data', 'json', typed('text/csv', [{ a: 1 }]))
    router.get('/bytes', typed('text/css', Buffer.from('a')))
    router.get('/invalid', typed('csv', 'a'))
    router.get('/stale', 'html', typed('text/html', undefined)).get('/stale', 'text', () => '<b>')
    router.get('/declared', 'css', () => Buffer.from('a'))
  })
  t.like(await get('/string'), {
    text: 'not json',
    headers: { 'content-type': 'application/json; charset=utf-8' },
  })
  t.like(await get('/data'), { text: 'a\r\n1\r\n', type: 'text/csv' })
  t.is((await get('/bytes')).headers['content-type'], 'text/css')
  t.regex((await get('/invalid')).text, /'csv' is not a media type/)
  t.is((await get('/stale')).type, 'text/plain')
  t.is((await get('/declared')).headers['content-type'], 'text/css; charset=utf-8')
})

test('the types option gives untyped routes their formats', async (t) => {
  const { get } = await mounted(t, (router) => router.get(() => [1]), { types: ['csv', 'json'] })
  t.like(await get('/', 'application/json'), {
    type: 'application/json',
    headers: { vary: 'Accept' },
  })
  t.is((await get('/', 'image/png')).type, 'text/csv')
})

test('the page links to the other formats, and keeps html results as markup', async (t) => {
  const rows = [{ link: html`<a href="/1">one</a>` }]
  const build = (router) =>
    router.get(
      '/*any',
      ['html', 'xml', 'md', 'application/a', 'text/csv; v=1', 'image/*'],
      () => rows,
    )
  const page = await (
    await mounted(t, build, { formatParam: 'format' })
  ).text('//%3Cb%3E?x="&format=html')
  t.regex(page, /<h1>\/\/&lt;b&gt;<\/h1>/)
  t.regex(page, /<td><a href="\/1">one<\/a><\/td>/)
  t.deepEqual(
    [...page.matchAll(/href="\?x=%22&amp;format=(.*?)"/g)].map(([, name]) => name),
    ['xml', 'md', 'application%2Fa', 'text%2Fcsv%3B+v%3D1'],
  )
  t.notRegex(await (await mounted(t, build)).text('/a'), /<nav/)
})

test('router.serializer adds and replaces, also for routers inside', async (t) => {
  const { get, text } = await mounted(t, (router) => {
    const inner = createRouter().serializer('csv', () => 'inner')
    inner.get(
      '/',
      [
        'md',
        'csv',
        'application/a+json',
        'application/b; v=1',
        'application/b; v=2',
        'png',
        'gif',
        'zip',
      ],
      () => new Map([['a', 1]]),
    )
    router.use(inner)
    router.serializer('text/markdown', (value, req) => html`${value.get('a')} ${req.url}`)
    router.serializer(['csv', 'json'], async () => 'outer')
    router
      .serializer('application/b', () => 'any version')
      .serializer('application/b;v=2', () => 'two')
    router.serializer('png', () => Uint8Array.of(97)).serializer('gif', () => 7)
  })
  t.is(await text('/', 'text/markdown'), '1 /')
  t.is(await text('/', 'text/csv'), 'inner')
  t.is(await text('/', 'application/a+json'), 'outer')
  t.is(await text('/', 'application/b;v=1'), 'any version')
  t.is(await text('/', 'application/b;v=2'), 'two')
  t.like(await get('/', 'image/png'), { text: 'a', headers: { 'content-type': 'image/png' } })
  t.regex(await text('/', 'image/gif'), /image\/gif must give a string or bytes, not 7/)
  t.regex(await text('/', 'application/zip'), /router\.serializer\('application\/zip'/)
})

test('rows that share no keys are a list of linear size, and too many are no CSV', async (t) => {
  const { get, text } = await mounted(t, (router) =>
    router.get('/:count', ['json', 'html', 'csv'], (req) =>
      Array.from({ length: req.params.count }, (_, i) => ({ [`key${i}`]: i })),
    ),
  )
  const page = await text('/2000', 'text/html')
  t.notRegex(page, /<table/)
  t.true(page.length < 8 * (await text('/2000')).length)
  t.like(await get('/5000', 'text/csv'), {
    status: 500,
    text: '5000 rows with 5000 keys between them are too sparse for CSV',
  })
})
