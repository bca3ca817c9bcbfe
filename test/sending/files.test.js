import { File } from 'node:buffer'
import { Readable } from 'node:stream'
import test from 'ava'
import compression from 'compression'
import { parse as parseDisposition } from 'content-disposition'
import express from 'express'
import fc from 'fast-check'
import { checkPreconditions, createRouter, download, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, fail, HOSTS, mounted, serve, serveHttp2 } from '../support/http.js'

const ROWS = [{ city: 'Zürich' }]
const CSV = 'city\r\nZürich\r\n'

test("a download's extension sets its type, or its type its extension", async (t) => {
  const png = new Blob(['png'], { type: 'image/png' })
  const cases = [
    [download(ROWS, 'a.csv'), 'a.csv', 'text/csv', `\ufeff${CSV}`],
    [() => download(Readable.from(ROWS), 'a.CSV'), 'a.CSV', 'text/csv', `\ufeff${CSV}`],
    [download(CSV, 'a.csv'), 'a.csv', 'text/csv', CSV],
    [download(Promise.resolve(ROWS), 'a.yaml'), 'a.yaml', 'application/yaml', '- city: Zürich\n'],
    [download(ROWS, 'Sales 1.5'), 'Sales 1.5.json', 'application/json', JSON.stringify(ROWS)],
    [download(ROWS, 'a'), 'a.csv', 'text/csv', `\ufeff${CSV}`, 'text/csv'],
    [
      () => download(ROWS.values(), 'a'),
      'a.ndjson',
      'application/x-ndjson',
      '{"city":"Zürich"}\n',
      'application/x-ndjson',
    ],
    [download(png, 'a'), 'a.png', 'image/png', 'png'],
    [download(png, 'a.unheard'), 'a.unheard', 'image/png', 'png'],
    [download(Buffer.from('a'), '../..\\dir/README'), 'README', 'application/octet-stream', 'a'],
    [
      download(new File(['a'], 'own.txt'), '請求書 "1"%20\r\n\ud800.pdf'),
      '請求書 "1"%20__\ufffd.pdf',
      'application/pdf',
      'a',
    ],
    [download('a', '..'), undefined, 'text/plain', 'a'],
    [
      reply(download('a', 'a'), {
        headers: { 'Content-Disposition': 'attachment; filename="東.txt"' },
      }),
      '東.txt',
      'text/plain',
      'a',
    ],
  ]
  for (const make of [createRouter, Router]) {
    const router = make({ types: ['json', 'csv', 'ndjson'] })
    cases.forEach(([value], i) =>
      router.get(`/${i}`, typeof value === 'function' ? value : () => value),
    )
    const { get } = await serve(t, express().use(router))
    for (const [i, [, filename, type, text, accept]] of cases.entries()) {
      const answer = await get(`/${i}`, accept)
      const disposition = parseDisposition(answer.headers['content-disposition'])
      t.deepEqual(
        [disposition.type, disposition.parameters.filename, answer.type, answer.text],
        ['attachment', filename, type, text],
      )
    }
  }
  t.throws(() => download(ROWS), { message: /and then its file's name/ })
})

test('a File is inline under its name, and a failed download is no attachment', async (t) => {
  const { get } = await mounted(t, (router) => {
    router.get('/file', () => new File(['a'], 'dir/表紙.png', { type: 'image/png' }))
    router.get('/failed', () => download({ toJSON: () => fail(new Error()) }, 'a.csv'))
  })
  t.is(
    (await get('/file')).headers['content-disposition'],
    `inline; filename="??.png"; filename*=UTF-8''%E8%A1%A8%E7%B4%99.png`,
  )
  t.like(await get('/failed'), {
    status: 500,
    type: undefined,
    headers: { 'content-disposition': undefined },
  })
})

const TEXT = '0123456789'.repeat(200)
const ranged = (range) => ({ headers: { range, 'accept-encoding': 'gzip' } })

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: a range is left alone by compression, and offered only where it is safe`, async (t) => {
    const blob = new Blob([TEXT], { type: 'text/plain' })
    const sized = (headers, status) => () => reply(blob, { status, headers })
    const build = (router) => {
      router.use(compression()).get('/blob', sized({ 'Cache-Control': 'max-age=9' }))
      router
        .get('/bytes', () => Buffer.from(TEXT))
        .get('/text', () => reply(TEXT, { headers: { ETag: '"a"' } }))
      router
        .get('/own', sized({ 'Accept-Ranges': 'none' }))
        .get('/coded', sized({ 'Content-Encoding': 'x' }))
      router.get('/201', sized({}, 201))
      router.use(
        '/hashed',
        createRouter({ etag: true }).get(() => Buffer.from(TEXT)),
      )
    }
    const { request, errors } = await mounted(t, build, {}, host)
    t.like(await request('/blob', ranged('bytes=1-')), {
      status: 206,
      type: 'text/plain',
      text: TEXT.slice(1),
      headers: { 'content-range': 'bytes 1-1999/2000', 'cache-control': 'max-age=9, no-transform' },
    })
    t.like(await request('/hashed', ranged('bytes=-2')), { status: 206, text: '89' })
    t.like(await request('/blob', ranged('bytes=2000-')), {
      status: 416,
      headers: { 'content-range': 'bytes */2000', 'cache-control': undefined },
    })
    for (const path of ['/bytes', '/text', '/own', '/coded', '/201']) {
      const { status, headers } = await request(path, ranged('bytes=1-'))
      t.true(status < 206 && headers['accept-ranges'] !== 'bytes', path)
    }
    t.deepEqual(errors, [])
  })
}

test('a stale If-Match is a 412 for any kind of value, on either router', async (t) => {
  const source = new Readable({ read() {} })
  const values = [{ a: 1 }, 'text', source, ['a'].values(), null]
  const router = Router().get('/:i', (req) =>
    reply(values[req.params.i], { headers: { ETag: '"new"' } }),
  )
  const { request } = await serve(t, express().use(router))
  for (const i of values.keys()) {
    t.like(await request(`/${i}`, { headers: { 'if-match': '"old"' } }), {
      status: 412,
      type: 'application/problem+json',
    })
  }
  t.true(source.destroyed)
  t.throws(() => checkPreconditions({ headers: {} }, '"a"'), {
    message: /\{ etag, lastModified \}/,
  })
})

test("a validator that can't be compared throws, whatever the request asks", (t) => {
  const check = (validators, headers = {}) =>
    checkPreconditions({ method: 'PUT', headers }, validators)
  for (const etag of ['2026-03-01 10:00:00', 'a,b', '', '"a', {}, new Date(), NaN, ['"a"', null]]) {
    t.throws(() => check({ etag }), { instanceOf: TypeError, message: /is not an entity tag/ })
  }
  for (const lastModified of ['yesterday', '', NaN, new Date(NaN), {}, true]) {
    t.throws(() => check({ lastModified }), { instanceOf: TypeError, message: /is not a time/ })
  }
  for (const validators of [Promise.resolve({}), new Date(), ['"a"'], false]) {
    t.throws(() => check(validators), { message: /takes \{ etag, lastModified \} or null/ })
  }
  const since = { 'if-unmodified-since': new Date(0).toUTCString() }
  t.throws(() => check({ mtime: new Date() }, since), { message: /takes \{ etag, lastModified/ })
  check({ id: 1 }, { 'if-match': '*' })
  check({ etag: 7, lastModified: null }, { 'if-match': '"6", 7' })
  check({ etag: '"2026-03-01 10:00:00"' }, { 'if-match': '"2026-03-01 10:00:00"' })
  t.is(
    t.throws(() => check({ etag: '2026-03-01' }, { 'if-match': '2026-03-01 09:00' })).status,
    412,
  )
})

test("an answer's tag is compared whole, even without its quotes", async (t) => {
  const ETag = 'Sun, 1 Mar 10:00'
  const { request } = await alone(t, (router) =>
    router.get(() => reply(new Blob(['text']), { headers: { ETag } })),
  )
  const statusFor = async (headers) => (await request('/', { headers })).status
  const older = 'Sun, 1 Mar 09:00'
  t.is(await statusFor({ 'if-none-match': ETag }), 304)
  t.is(await statusFor({ 'if-none-match': older }), 200)
  t.is(await statusFor({ 'if-match': older }), 412)
  t.is(await statusFor({ 'if-range': older, range: 'bytes=1-' }), 200)
})

// A plain model of RFC 9110, sections 13 and 14.

const dateOf = (second) => new Date(Date.UTC(2020, 0, 5, 0, 0, second))
const DATE_FORMS = [
  (second) => dateOf(second).toUTCString(),
  (second) => `Sunday, 05-Jan-20 00:00:0${second} GMT`,
  (second) => `Sun Jan  5 00:00:0${second} 2020`,
]
const maybe = (arbitrary) => fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, arbitrary)
const tag = fc.constantFrom('"a"', '"a"', '"b"', 'W/"a"', '"a,b"')
const tags = fc.oneof(fc.constant(['*']), fc.array(tag, { minLength: 1, maxLength: 2 }))
const date = fc.record({ second: fc.constantFrom(1, 2, 3, NaN), form: fc.nat(2) })
const offset = fc.option(fc.nat(7), { nil: undefined })
const conditions = fc.record({
  match: maybe(tags),
  noneMatch: maybe(tags),
  unmodified: maybe(date),
  modified: maybe(date),
})

const spell = ({ second, form }) => (Number.isNaN(second) ? '2' : DATE_FORMS[form](second))
const isStrongMatch = (a, b) => a === b && !a.startsWith('W/')
const isWeakMatch = (a, b) => a.replace('W/', '') === b.replace('W/', '')
const lists = (list, own, compare) =>
  list[0] === '*' || list.some((a) => own.some((b) => compare(a, b)))
const present = (headers) =>
  Object.fromEntries(Object.entries(headers).filter(([, value]) => value))
const headersOf = ({ match, noneMatch, unmodified, modified }) => ({
  'if-match': match?.join(', '),
  'if-none-match': noneMatch?.join(','),
  'if-unmodified-since': unmodified && spell(unmodified),
  'if-modified-since': modified && spell(modified),
})

function modelOfRead({ method, size, etag, second, isBlob, asked, ranges, unit, ifRange }) {
  const own = etag ? [etag] : []
  if (asked.match) {
    if (etag && !lists(asked.match, own, isStrongMatch)) return { status: 412 }
  } else if (second > asked.unmodified?.second) return { status: 412 }
  if (asked.noneMatch) {
    if (lists(asked.noneMatch, own, isWeakMatch)) return { status: 304, text: '' }
  } else if (second <= asked.modified?.second) return { status: 304, text: '' }

  const all = TEXT.slice(0, size)
  const whole = { status: 200, text: method === 'GET' ? all : '' }
  if (method !== 'GET' || ranges.length !== 1 || unit === 'rows' || !(isBlob || etag || second))
    return whole
  if (
    typeof ifRange === 'string'
      ? !isStrongMatch(ifRange, etag)
      : ifRange && ifRange.second !== second
  )
    return whole
  const [first, last] = ranges[0]
  if (
    (first ?? last) === undefined ||
    last < first ||
    (size === 0 && first === undefined && last > 0)
  )
    return whole
  const offsets = [...all]
    .map(Number)
    .filter((i) => (first === undefined ? i >= size - last : i >= first && !(i > last)))
  if (offsets.length === 0) return { status: 416, range: `bytes */${size}` }
  return {
    status: 206,
    text: offsets.join(''),
    range: `bytes ${offsets[0]}-${offsets.at(-1)}/${size}`,
  }
}

const SETTINGS = {
  seed: Number(process.env.SEED ?? 14),
  numRuns: Number(process.env.RUNS ?? 3000),
  includeErrorInReport: true,
}

test('every range and precondition of a read is as RFC 9110 has it', async (t) => {
  let value
  const router = createRouter().get(() => value)
  const clients = [await serve(t, router), await serveHttp2(t, router)]
  const sample = fc.record({
    client: fc.constantFrom(0, 0, 0, 1),
    method: fc.constantFrom('GET', 'GET', 'GET', 'HEAD'),
    size: fc.nat(6),
    isBlob: fc.boolean(),
    etag: fc.option(tag, { nil: undefined }),
    second: fc.constantFrom(2, undefined),
    asked: conditions,
    unit: fc.constantFrom('bytes', 'bytes', 'Bytes', 'rows'),
    ranges: fc
      .constantFrom(1, 1, 1, 0, 2)
      .chain((length) =>
        fc.array(fc.tuple(offset, offset), { minLength: length, maxLength: length }),
      ),
    ifRange: maybe(fc.oneof(tag, date)),
  })
  const statuses = new Set()
  const property = fc.asyncProperty(sample, async (given) => {
    const { client, method, size, isBlob, etag, second, asked, unit, ranges, ifRange } = given
    const bytes = Buffer.from(TEXT.slice(0, size))
    value = reply(isBlob ? new Blob([bytes]) : bytes, {
      headers: { ETag: etag, 'Last-Modified': second && dateOf(second) },
    })
    const headers = present({
      ...headersOf(asked),
      range: ranges.length > 0 && `${unit}=${ranges.map((range) => range.join('-')).join(', ')}`,
      'if-range': typeof ifRange === 'object' ? spell(ifRange) : ifRange,
    })
    const answer = await clients[client].request('/', { method, headers })
    const actual = {
      status: answer.status,
      text: answer.status < 400 ? answer.text : undefined,
      range: answer.headers['content-range'],
    }
    statuses.add(answer.status)
    const [got, expected] = [actual, modelOfRead(given)].map((one) => JSON.stringify(one))
    if (got !== expected) throw new Error(`${JSON.stringify(headers)} gave ${got}, not ${expected}`)
  })
  await fc.assert(property, SETTINGS)
  t.deepEqual([...statuses].sort(), [200, 206, 304, 412, 416])
})

function modelOfWrite({ method, exists, own, second, asked }) {
  if (method === 'OPTIONS') return 200
  if (asked.match) {
    if (!exists || !lists(asked.match, own, isStrongMatch)) return 412
  } else if (exists && second > asked.unmodified?.second) return 412
  return method !== 'GET' && exists && asked.noneMatch && lists(asked.noneMatch, own, isWeakMatch)
    ? 412
    : 200
}

test('checkPreconditions is as RFC 9110 has it', async (t) => {
  let validators
  const { request } = await alone(t, (router) =>
    router.all((req, res) => {
      checkPreconditions(req, validators)
      return res.end()
    }),
  )
  const sample = fc.record({
    method: fc.constantFrom('PUT', 'PUT', 'DELETE', 'GET', 'OPTIONS'),
    exists: fc.boolean(),
    own: fc.array(tag, { maxLength: 2 }),
    second: fc.constantFrom(2, undefined),
    asked: conditions,
  })
  const property = fc.asyncProperty(sample, async (given) => {
    const { method, exists, own, second, asked } = given
    // A file's time has milliseconds, which no header can show.
    const lastModified = second && new Date(dateOf(second).getTime() + 999)
    validators = exists ? { etag: own.length > 1 ? own : own[0], lastModified } : null
    return (
      (await request('/', { method, headers: present(headersOf(asked)) })).status ===
      modelOfWrite(given)
    )
  })
  await t.notThrowsAsync(fc.assert(property, SETTINGS))
})
