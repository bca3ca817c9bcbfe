import { File } from 'node:buffer'
import { inspect } from 'node:util'
import test from 'ava'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { scope, type } from 'arktype'
import * as v from 'valibot'
import { z } from 'zod'
import { alone } from '../support/http.js'
import { post, postJson } from '../support/input.js'
import {
  boolean,
  check,
  filter,
  items,
  number,
  numbers,
  ROWS,
  string,
  strings,
} from '../support/nested-input.js'

const valibot = (entries) => toStandardJsonSchema(v.object(entries))
const json = (text, name = 'blob') => new File([text], name, { type: 'application/json' })

/** A request is refused at a field. */
const at = (pointer) => `422 #${pointer && `/${pointer}`}`

test('a name nests where the schema does', (t) =>
  check(t, [
    [{ filter }, 'filter[status]=open&filter.max=5', { filter: { status: 'open', max: 5 } }],
    [{ filter }, 'filter[max]=&filter[other][x]=1', { filter: {} }],
    [{ filter }, 'filter=', {}],
    [{ a: z.object({ filter }) }, 'a[filter][max=1', { a: {} }],
    [{ filter }, 'filter[max]=many', at('filter/max')],
    [{ filter }, 'filter={}&filter[max]=1', at('filter')],
    [{ items }, 'items[1][sku]=b&items[0].sku=a&items.0.qty=2&items[01][qty]=3', { items: ROWS }],
    [{ items }, 'items[][sku]=a&items[][qty]=2', at('items')],
    [{ items }, 'items[sku]=a&items[qty]=2', at('items')],
    [items, '0[sku]=a&0[qty]=2', [ROWS[0]]],
    [{ 'a.b': number, a: z.object({ b: number }) }, 'a.b=1&a[b]=2', { 'a.b': 1, a: { b: 2 } }],
    [{ 'x.y': z.object({ 'p.q': numbers }) }, 'x.y.p.q[]=1', { 'x.y': { 'p.q': [1] } }],
    [{ a: z.object({ 'k[0]': number }) }, 'a[k[0]]=1', { a: { 'k[0]': 1 } }],
    [{ a: z.object({ constructor: number.optional() }) }, 'a[b]=1', { a: {} }],
    [{ a: z.strictObject({}) }, 'a[b][c]=1', at('a')],
    [z.looseObject({ a: number }), 'a=1&b[c]=&a[d]=2', { a: 1, 'b[c]': '', 'a[d]': '2' }],
    [{ page: number }, 'page=2&page[size]=10&page.x=1', { page: 2 }],
    [{ ids: numbers }, 'ids=1&ids.op=or&ids[mode]=x', { ids: [1] }],
    [{ items }, 'items.sku=a&items.qty=2', at('items')],
    [{ filter, a: strings }, 'filter{}={"max":1}&a{}=["x"]', { filter: { max: 1 }, a: ['x'] }],
    [{ q: string.optional() }, 'q[ne]=x', at('q')],
    [{ q: string.optional() }, 'q[]=x', at('q')],
    [{ q: z.any().optional() }, 'q[a]=x', at('q')],
    [
      toStandardJsonSchema(
        v.intersect([
          v.object({ a: v.object({ x: v.number() }) }),
          v.object({ a: v.object({ y: v.number() }) }),
        ]),
      ),
      'a[x]=1&a[y]=2',
      { a: { x: 1, y: 2 } },
    ],
  ]))

test("a record's key may hold dots", (t) => {
  const record = (value) => z.record(string, value)
  const hosts = record(z.object({ port: number }))
  return check(t, [
    [{ r: record(number) }, 'r[a.b]=1&r.c.d=2&r[7]=3', { r: { 'a.b': 1, 'c.d': 2, 7: 3 } }],
    [{ r: record(string) }, 'r[a]=&r[b]=x', { r: { a: '', b: 'x' } }],
    [record(z.union([string, strings])), 'f[x]=1&g[]=2', { 'f[x]': '1', g: ['2'] }],
    [{ r: record(z.unknown()) }, 'r[a][b]=1', at('r/a')],
    [record(number), 'a.b=1&c[d]=2', { 'a.b': 1, 'c[d]': 2 }],
    [
      hosts,
      'example.com[port]=1&example.org.port=2',
      { 'example.com': { port: 1 }, 'example.org': { port: 2 } },
    ],
    [record(numbers), 'v1.2=1&b[]=2&c.d[0]=3', { 'v1.2': [1], b: [2], 'c.d': [3] }],
    [{ r: record(numbers) }, 'r.a.0=1', { r: { a: [1] } }],
    [record(record(number)), 'a.b[c]=1&d.e=2', { 'a.b': { c: 1 }, d: { e: 2 } }],
    [z.record(z.enum(['a', 'b']), boolean), 'a=on', { a: true, b: false }],
    [type({ '[/^n/]': 'number' }), 'n1=1&s=1', { n1: 1, s: '1' }],
  ])
})

test('an index orders, and never allocates', (t) =>
  check(t, [
    [{ a: numbers }, 'a[10]=3&a[9]=2&a[0]=1', { a: [1, 2, 3] }],
    [{ a: numbers }, `a[${'9'.repeat(30)}]=2&a[${'9'.repeat(29)}8]=1`, { a: [1, 2] }],
    [{ a: numbers }, 'a=&a[0]=1', { a: [1] }],
    [{ a: numbers }, 'a=1&a[0]=2', at('a')],
    [{ a: numbers }, 'a[0]=1&a[0]=2', at('a/0')],
    [{ done: z.array(boolean) }, 'done[1]=on', at('done/0')],
    [{ done: z.array(boolean) }, 'done[0]=0&done[1]=0&done[1]=on', { done: [false, true] }],
    [{ a: numbers }, 'a[-1]=1', at('a')],
    [{ a: z.array(numbers) }, 'a[0][]=1&a[0][]=2&a[1][0]=3', { a: [[1, 2], [3]] }],
    [{ a: z.array(numbers) }, 'a=1&a=2', at('a/0')],
    [{ a: z.union([z.literal('all'), numbers]) }, 'a=5', { a: [5] }],
    [{ a: z.union([number, numbers]) }, 'a[]=5', { a: [5] }],
  ]))

test('a blank keeps its place where dropping it would shift values', (t) => {
  const gaps = z.array(number.optional())
  const pair = z.tuple([number.optional(), number, number.optional()])
  return check(t, [
    [{ sku: strings, qty: numbers }, 'sku=a&qty=&sku=b&qty=5', at('qty/0')],
    [{ sku: strings, qty: numbers }, 'sku=a&qty=', at('qty/0')],
    [
      { sku: strings, qty: gaps },
      'sku=a&qty=&sku=b&qty=5',
      { sku: ['a', 'b'], qty: [undefined, 5] },
    ],
    [{ a: numbers, b: numbers }, 'a=1&b=&a=&b=2', at('a/1')],
    [{ a: numbers, b: numbers }, 'a=1&b=2&a=&b=', { a: [1], b: [2] }],
    [{ a: numbers, b: numbers }, 'a=1&a=&a=2&b=3', { a: [1, 2], b: [3] }],
    [{ a: strings.optional(), b: numbers }, 'a=&b=', { b: [] }],
    [{ m: z.array(numbers) }, 'm[0][]=&m[0][]=2&m[1][]=3&m[1][]=4', at('m/0/0')],
    [{ a: pair }, 'a=&a=2&a=', { a: [undefined, 2] }],
    [{ tags: strings.optional(), ids: numbers.optional() }, 'tags=a&ids=', { tags: ['a'] }],
    [{ tags: strings.optional(), ids: numbers.optional() }, 'tags=&ids=1', { ids: [1] }],
    [
      { tags: strings, photos: z.array(z.file()) },
      [
        ['tags', 'a'],
        ['photos', new File([], '')],
      ],
      { tags: ['a'], photos: [] },
    ],
    [{ a: z.array(z.enum(['x'])) }, 'a[]=&a[]=x', { a: ['x'] }],
    [{ a: pair }, 'a[1]=2', { a: [undefined, 2] }],
    [{ a: pair.optional() }, 'a=', {}],
    [{ a: z.tuple([number, number], number) }, 'a=&a=2&a=3', at('a/0')],
    [
      { caption: strings, photo: z.array(z.file()) },
      post(
        'multipart/form-data; boundary=b',
        [
          'caption"\r\n\r\na',
          'photo"; filename=""\r\n\r\n',
          'caption"\r\n\r\nb',
          'photo"; filename="b"\r\n\r\nx',
        ]
          .map((part) => `--b\r\nContent-Disposition: form-data; name="${part}\r\n`)
          .join('') + '--b--',
      ),
      at('photo/0'),
    ],
    [{ a: z.array(z.file()) }, [['a', new File(['x'], 'x')]], { a: ['file x'] }],
  ])
})

test('only a box, a list, or an object of those is filled in', (t) =>
  check(t, [
    [
      { prefs: z.object({ mail: boolean, tags: strings }) },
      '',
      { prefs: { mail: false, tags: [] } },
    ],
    [{ prefs: z.object({ mail: boolean }).optional() }, '', {}],
    [{ user: z.object({ mail: boolean, name: string }) }, '', at('user')],
    [
      { user: z.object({ mail: boolean, name: string }) },
      'user[name]=',
      { user: { mail: false, name: '' } },
    ],
    [{ a: z.object({ b: string.optional() }) }, '', at('a')],
    [{ a: z.object({ b: boolean }) }, 'a[b]=0&a[b]=1', { a: { b: true } }],
    [{ a: z.union([boolean, number]) }, '', at('a')],
    [{ a: z.union([boolean, string]).default('auto') }, '', { a: 'auto' }],
    [{ a: boolean.nullable() }, '', at('a')],
    [{ a: numbers.nullable() }, '', at('a')],
    [{ a: z.union([number, numbers]) }, '', at('a')],
    [{ a: z.union([boolean, string]) }, 'a=x&a=y', at('a')],
  ]))

test('a string beside other types gets the text that it takes', (t) => {
  const either = (schema, other = number) => ({ a: z.union([schema, other]).optional() })
  const zip = either(string.regex(/^\d{5}$/))
  const hex = /^[\da-f]{3}$/i
  return check(t, [
    [zip, 'a=01234', { a: '01234' }],
    [zip, 'a=1234', { a: 1234 }],
    [zip, 'a=', {}],
    [either(string.min(3)), 'a=12', { a: 12 }],
    [either(string.regex(/^\d*$/)), 'a=', { a: '' }],
    [either(z.literal('')), 'a=', { a: '' }],
    [{ a: z.enum(['', 'x']).default('x') }, 'a=', { a: '' }],
    [either(z.url()), 'a=12', { a: 12 }],
    [either(z.iso.date(), z.date()), 'a=2026-01-02', { a: '2026-01-02' }],
    [either(z.literal(5), boolean), 'a=1', { a: true }],
    [either(string.regex(hex)), 'a=1E2', { a: '1E2' }],
    [
      valibot({ a: v.union([v.pipe(v.string(), v.regex(hex)), v.number()]) }),
      'a=1E2',
      { a: '1E2' },
    ],
    [valibot({ a: v.union([v.pipe(v.string(), v.email()), v.number()]) }), 'a=1', { a: 1 }],
    [type({ a: type(hex).or('number') }), 'a=1E2', { a: '1E2' }],
  ])
})

test("a union's member is picked by what was sent, and never made to fit", (t) => {
  const union = (...members) => z.union(members.map((member) => z.object(member)))
  const ids = union({ ids: numbers }, { id: number })
  const by = (first, second) => union({ k: first, a: string }, { k: second, a: number })
  const tagged = z.union([z.tuple([z.literal('n'), number]), z.tuple([z.literal('s'), string])])
  const kind = (k) => z.object({ k: z.literal(k) })
  const deep = union({ m: kind('a'), v: z.date() }, { m: kind('b'), v: string })
  const gift = union({ gift: z.literal(true), to: string }, { gift: z.literal(false) })
  return check(t, [
    [ids, 'id=5', { id: 5 }],
    [ids, 'ids=5', { ids: [5] }],
    [ids, 'ids=&id=5', { id: 5 }],
    [ids, '', at('')],
    [{ u: ids }, 'u[id]=5', { u: { id: 5 } }],
    [union({ all: boolean }, { id: number }), 'id=5', { id: 5 }],
    [union({ n: string, ids: numbers }, { n: string }), 'n=x', { n: 'x' }],
    [union({ n: string, ids: numbers }, { n: string, id: number }), 'n=x', at('')],
    [union({ a: string, b: boolean }, { a: number }), 'a=1', { a: 1 }],
    [union({ a: number }, { a: string }), 'a=01', { a: '01' }],
    [union({ a: number, b: string }, { a: string, b: number }), 'a=x&b=1', { a: 'x', b: 1 }],
    [
      union({ p: z.object({ a: string }) }, { p: z.object({ b: number }) }),
      'p[b]=1',
      { p: { b: 1 } },
    ],
    [by(z.literal(true), z.literal(false)), 'k=0&k=off&a=1', { k: false, a: 1 }],
    [by(z.literal(1), z.literal(2)), 'k=02&a=1', { k: 2, a: 1 }],
    [by(z.literal(1n), z.literal(2n)), 'k=2&a=1', { k: 2n, a: 1 }],
    [by(z.literal('x'), z.null()), 'k=&a=1', { k: null, a: 1 }],
    [by(z.literal('x'), z.literal('y').optional()), 'a=1', { a: 1 }],
    [gift, '', at('')],
    [{ a: tagged }, 'a=n&a=1', { a: ['n', 1] }],
    [{ a: tagged }, 'a=s&a=1', { a: ['s', '1'] }],
    [deep, 'm[k]=a&v=1970-01-01', { m: { k: 'a' }, v: new Date(0) }],
    [deep, postJson({ m: { k: 'a' }, v: '1970-01-01' }), { m: { k: 'a' }, v: new Date(0) }],
    [deep, postJson({ m: { k: 'b' }, v: '1970-01-01' }), { m: { k: 'b' }, v: '1970-01-01' }],
    [
      union({ k: z.literal(1), a: string }, { k: z.literal(2), a: z.date() }),
      postJson({ k: 2, a: '1970-01-01' }),
      { k: 2, a: new Date(0) },
    ],
  ])
})

test('a preprocessor gets the text as it was sent, unless it would refuse that', (t) => {
  const isTrue = z.preprocess((x) => x === 'true', boolean)
  const split = (list) => z.preprocess((x) => x.split(','), list)
  const same = (schema) => z.preprocess((x) => x, schema)
  const toCents = (text) => (/^\d+\.\d\d$/.test(text) ? Math.round(text * 100) : NaN)
  const cents = z.preprocess((x) => (typeof x === 'string' ? toCents(x) : x), number)
  const flagged = (sent) =>
    Object.assign(sent, { flag: sent.flag === 'yes', runs: (sent.runs ?? 0) + 1 })
  const whole = z.preprocess(
    flagged,
    z.object({ flag: boolean, runs: number, n: number, mail: z.email().optional(), filter }),
  )
  return check(t, [
    [{ a: isTrue }, 'a=true', { a: true }],
    [{ a: isTrue.optional().describe('A') }, 'a=true', { a: true }],
    [{ a: z.array(isTrue) }, 'a=true&a=no', { a: [true, false] }],
    [{ a: isTrue.refine((a) => !a) }, 'a=true', at('a')],
    [
      { p: z.object({ a: z.preprocess((x) => x !== undefined, boolean), b: boolean }) },
      '',
      { p: { a: false, b: false } },
    ],
    [{ a: split(strings) }, 'a=x,y', { a: ['x', 'y'] }],
    [{ a: split(strings.max(1)) }, 'a=x,y', at('a')],
    [{ a: split(numbers) }, 'a=1', at('a/0')],
    [{ a: z.preprocess(JSON.parse, filter) }, 'a={"max":1}', { a: { max: 1 } }],
    [{ a: z.preprocess(JSON.parse, filter) }, [['a', json('{"max":1}')]], { a: { max: 1 } }],
    [{ a: z.preprocess((x) => ({ status: x }), filter) }, 'a={oops', { a: { status: '{oops' } }],
    [{ a: same(number.catch(1)) }, 'a=5', { a: 5 }],
    [{ a: same(z.coerce.boolean()) }, 'a=false', { a: false }],
    [same(z.object({ a: z.array(number.catch(1)) })), 'a=5&a=x', { a: [5, 1] }],
    [{ a: z.preprocess((x) => x.trim(), z.coerce.number().transform(String)) }, 'a=05', { a: '5' }],
    [{ a: cents }, 'a=12.00', { a: 1200 }],
    [{ a: cents }, 'a=12', at('a')],
    [{ a: same(number) }, 'a=1', { a: 1 }],
    [{ a: same(numbers) }, 'a=1&a=&a=2', { a: [1, 2] }],
    [{ a: same(boolean) }, '', { a: false }],
    [{ a: same(z.email()).optional() }, 'a=', {}],
    [{ a: z.preprocess((x) => Number(x.toFixed(1)), number) }, 'a=1.26', { a: 1.3 }],
    [
      {
        a: z.preprocess(async (x) => x, number),
        b: z.preprocess(async (x) => x === 'on', boolean),
      },
      'a=1&b=on',
      { a: 1, b: true },
    ],
    [whole, 'flag=yes&n=1&mail=&filter[max]=2', { flag: true, runs: 1, n: 1, filter: { max: 2 } }],
    [
      { a: z.preprocess((x) => new Date(`${x}T12:00Z`), z.date()) },
      postJson({ a: '1970-01-01' }),
      { a: new Date(432e5) },
    ],
    [{ a: same(z.date()) }, postJson({ a: '1970-01-01' }), { a: new Date(0) }],
  ])
})

test("a preprocessor's refinement runs once, and a path's gets its text", async (t) => {
  let runs = 0
  const query = z.object({
    n: z.preprocess(
      Number,
      number.refine(async () => ++runs),
    ),
  })
  const params = z.object({ on: z.preprocess((x) => x === 'true', boolean), id: z.bigint() })
  const { text, get } = await alone(t, (router) =>
    router.get('/:on/:id', { params, query }, (req) => inspect([req.params, req.query])),
  )
  t.is(
    await text('/true/9007199254740993?n=1'),
    '[ { on: true, id: 9007199254740993n }, { n: 1 } ]',
  )
  t.is(runs, 1)
  t.is((await get('/true/007?n=1')).status, 404)
})

const SPECIAL = {
  zod: z.object({
    d: z.date().optional(),
    n: z.bigint().default(0n),
    f: z.instanceof(File).optional(),
  }),
  'zod, coercing': z.object({
    d: z.coerce.date().optional(),
    n: z.coerce.bigint().default(0n),
    f: z.file().optional(),
  }),
  valibot: valibot({
    d: v.optional(v.date()),
    n: v.optional(v.bigint(), 0n),
    f: v.optional(v.file()),
  }),
  arktype: type({ 'd?': 'Date', n: 'bigint = 0n', 'f?': 'File' }),
}

for (const [library, schema] of Object.entries(SPECIAL)) {
  test(`${library}: dates and bigints arrive exactly, or are refused`, (t) => {
    const both = (name, text, expected) => [
      [schema, `${name}=${encodeURIComponent(text)}`, expected],
      [schema, postJson({ [name]: text }), expected],
    ]
    const date = (text, iso) => both('d', text, iso ? { d: new Date(iso), n: 0n } : at('d'))
    const raw = (text) => post('application/json', text)
    return check(t, [
      ...date('2024-02-29', '2024-02-29T00:00:00Z'),
      ...date('2026-03-01T10:00+05:30', '2026-03-01T04:30:00Z'),
      ...date('0099-03-01t10:00:00.123456-0100', '0099-03-01T11:00:00.123Z'),
      ...date('2026-02-29'),
      ...date('2026-13-01'),
      ...date('2026-03-01T25:00Z'),
      ...date('soon'),
      ...both('n', '-9007199254740993', { n: -9007199254740993n }),
      ...both('n', '1.5', at('n')),
      ...both('n', '9'.repeat(5000), at('n')),
      [schema, raw('{"n":9007199254740991}'), { n: 9007199254740991n }],
      [schema, raw('{"n":9007199254740993}'), /^422 .* n: JSON rounds a number this large/],
      [schema, [['f', json('{}', 'a.json')]], { n: 0n, f: 'file a.json' }],
    ])
  })
}

test('a schema that coerces is not given what it would change', (t) =>
  check(t, [
    [{ a: z.coerce.number() }, 'a=9007199254740993', at('a')],
    [{ a: number.catch(1) }, 'a=9007199254740993', { a: 1 }],
    [{ a: z.coerce.string() }, 'a=x&a=y', at('a')],
    [{ a: z.coerce.string() }, [['a', new File(['x'], 'x')]], at('a')],
    [{ a: z.coerce.date() }, 'a=1 Jan 1970 GMT', { a: new Date(0) }],
    [{ a: z.date() }, 'a=2026-03-01T10:00', at('a')],
    [{ a: z.bigint().catch(1n) }, 'a=2', { a: 2n }],
    [{ a: z.array(z.union([number, z.bigint()])) }, postJson({ a: [1, '2'] }), { a: [1, 2n] }],
    [{ a: number, d: z.date().optional() }, postJson({ a: '1' }), at('a')],
  ]))

test('an object or a list may come as JSON in a field or a part', (t) => {
  const labelled = (text) =>
    post(
      'multipart/form-data; boundary=b',
      `--b\r\nContent-Disposition: form-data; name=a\r\nContent-Type: application/json\r\n\r\n${text}\r\n--b--`,
    )
  const loose = valibot({ a: v.object({ b: v.optional(v.number()) }) })
  const large = json(`[${'{},'.repeat(200_000)}{}]`)
  const objects = z.array(z.object({}))
  return check(t, [
    [{ items }, `items=${JSON.stringify(ROWS)}`, { items: ROWS }],
    [{ items }, ROWS.map((row) => ['items', JSON.stringify(row)]), { items: ROWS }],
    [{ items }, [['items', json(JSON.stringify(ROWS[0]))]], { items: [ROWS[0]] }],
    [
      { meta: z.object({ at: z.date() }), file: z.file(), more: z.array(z.file()) },
      [
        ['meta', json('\ufeff{"at":"1970-01-01"}')],
        ['file', json('{}', 'a')],
        ['more', json('[]', 'b')],
      ],
      { meta: { at: new Date(0) }, file: 'file a', more: ['file b'] },
    ],
    [{ a: filter }, labelled('{"max":1}'), { a: { max: 1 } }],
    [{ a: filter }, labelled(''), {}],
    [{ a: filter.nullable() }, labelled('null'), { a: null }],
    [{ a: strings }, labelled('["x","y"]'), { a: ['x', 'y'] }],
    [{ a: strings }, 'a=["x"]', { a: ['["x"]'] }],
    [{ a: numbers }, labelled('1'), { a: [1] }],
    [{ a: string }, labelled('{"b":1}'), { a: '{"b":1}' }],
    [{ a: z.enum(['x']) }, labelled('"x"'), { a: 'x' }],
    [{ a: filter }, 'a={"max":"1"}', at('a/max')],
    [
      { a: filter },
      'a={"max":1,}',
      /^422 .* a: This field is not valid JSON, at line 1, column 10/,
    ],
    [{ a: filter }, 'a={"__proto__":{}}', /^400 The key __proto__/],
    [{ a: filter }, [['a', json(Buffer.of(0x7b, 0xe9))]], /^400 The field 'a' is not valid UTF-8/],
    [{ a: filter }, [['a', new File(['{"max":1}'], 'a.txt')]], at('a')],
    [loose, 'a={"b":1}&a={"b":2}', at('a')],
    [
      { a: objects, b: objects },
      [
        ['a', large],
        ['b', large],
      ],
      /^413 .* more than 1048576 bytes of JSON/,
    ],
  ])
})

test('a schema that holds itself nests 32 deep', (t) => {
  const Node = z.object({
    n: number.optional(),
    get a() {
      return Node.optional()
    },
  })
  const valibotNode = v.object({
    n: v.optional(v.number()),
    a: v.optional(v.lazy(() => valibotNode)),
  })
  const { node } = scope({ node: { 'n?': 'number', 'a?': 'node' } }).export()
  const nested = (depth) => (depth === 0 ? { n: 1 } : { a: nested(depth - 1) })
  return check(
    t,
    [Node, toStandardJsonSchema(valibotNode), node].flatMap((schema) => [
      [schema, `a${'[a]'.repeat(31)}[n]=1`, nested(32)],
      [
        schema,
        `a${'[a]'.repeat(32)}[n]=1`,
        /^400 The field 'a' is nested more than 32 levels deep/,
      ],
      [
        schema,
        `${'a.'.repeat(100_000)}n=1`,
        /^400 The field 'a' is nested more than 32 levels deep/,
      ],
    ]),
  )
})
