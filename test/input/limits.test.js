import { brotliCompressSync, constants, gzipSync } from 'node:zlib'
import test from 'ava'
import fc from 'fast-check'
import { FORM } from '../support/input.js'
import { closed, MULTIPART, part } from '../support/multipart.js'
import { startNode } from '../support/process.js'

const SIZE = 32 * 1024 * 1024 - 1000

/** Gives a function that posts a body, or else gets the path, and tells the status. */
async function startServer(t) {
  const port = await startNode(t, ['--max-old-space-size=256', 'test/support/small-heap-server.js'])
  return async (path, type, body, coding = 'identity', accept = '*/*') => {
    const options = type && {
      method: 'POST',
      body,
      headers: { 'content-type': type, 'content-encoding': coding, accept },
    }
    const response = await fetch(`http://127.0.0.1:${port.trim()}${path}`, options)
    await response.arrayBuffer()
    return response.status
  }
}

test.serial('small requests that inflate leave a process with a 256 MB heap running', async (t) => {
  const send = await startServer(t)
  const zeros = gzipSync(Buffer.alloc(SIZE))
  for (const path of ['/strict', '/zod3', '/preprocess', '/raw/strict']) {
    t.is(await send(path, 'multipart/mixed; boundary=b', zeros, 'gzip'), 415, path)
  }
  const heads = closed(part('a', '', ...Array(1990).fill('a:b')).repeat(2400))
  const quickly = { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } }
  t.is(await send('/strict', MULTIPART, brotliCompressSync(heads, quickly), 'br'), 400)

  const json = 'Content-Type: application/json'
  const many = (make) => closed(Array.from({ length: 10_000 }, (_, i) => make(i)).join(''))
  const long = 'x'.repeat(3000)
  for (const [label, body, status] of [
    ['full heads', many((i) => part(i, '', ...Array(31).fill(`X: ${long.slice(0, 100)}`))), 200],
    [
      'folded heads',
      closed(part('x', '', `Content-Type: a${'\r\n '.repeat(5300)}`).repeat(2000)),
      200,
    ],
    ['long, deep names', many((i) => part(`a${'[a]'.repeat(30)}[${i}${long}]`, '')), 200],
    ['files', many(() => part('x"; filename="x', long)), 200],
    ['long names', many((i) => part(`r[${i}${long}][0]`, '1')), 200],
    ['deep names', many((i) => part(`a[${i}]${'[a]'.repeat(30)}[n]`, '1')), 422],
    ['a part of JSON', closed(part('a', `[${'{},'.repeat(SIZE / 3)}{}]`, json)), 413],
    ['parts of JSON', many(() => part('a', `{"x":[${'{},'.repeat(1000)}{}]}`, json)), 413],
    [
      'odd file names',
      closed(part(`x"; filename="${'\x01%0A'.repeat(4000)}`, '').repeat(2000)),
      200,
    ],
    ['an address', closed(part('e', 'a.'.repeat(SIZE / 2))), 413],
    ['digits', closed(part('d', '9'.repeat(SIZE))), 422],
    ['a file for an object', closed(part('u"; filename="x', 'x'.repeat(SIZE))), 422],
    ['boundaries', '\r\n--b'.repeat(SIZE / 5), 413],
    ['near boundaries', '\r\n--bx'.repeat(SIZE / 6), 400],
  ]) {
    t.is(await send('/zod', MULTIPART, gzipSync(body), 'gzip'), status, label)
  }
  t.is(
    await send('/raw/zod', 'application/json', gzipSync(`[${'{},'.repeat(SIZE / 3)}{}]`), 'gzip'),
    413,
  )
  t.is(await send('/zod'), 200)
})

test.serial("trying a z.preprocess on large or deep input doesn't fill the heap", async (t) => {
  const send = await startServer(t)
  const day = '"2026-01-01"'
  t.is(
    await send('/bounded', 'application/json', `[{"d":${day}},${Array(340_000).fill('{}')}]`),
    422,
  )
  const deep = `${'{"a":'.repeat(100)}{"d":[${Array(70_000).fill(day)}]}${'}'.repeat(100)}`
  t.is(await send('/chain', 'application/json', deep), 200)
  t.is(await send('/async', 'application/json', `[${Array(500_000).fill(1)}]`), 422)
})

test.serial("a link or a rejected form that repeats its input doesn't fill the heap", async (t) => {
  const send = await startServer(t)
  const dotted = Array.from({ length: 10_000 }, (_, i) => `"${i}${'.'.repeat(90)}":1`)
  t.is(await send('/link', 'application/json', `{${dotted}}`), 200)
  const escaped = gzipSync(closed(part('rows[0][s]', `€${'\x01'.repeat(SIZE - 10)}`)))
  t.is(await send('/form', MULTIPART, escaped, 'gzip', 'text/html'), 422)
})

const pick = fc.constantFrom
const joined = (piece, maxLength, between = '') =>
  fc.array(piece, { maxLength }).map((list) => list.join(between))
const keys = pick(
  'a',
  'a',
  'n',
  'd',
  'f',
  'r',
  'p',
  'u',
  '0',
  '1',
  '',
  '__proto__',
  'constructor',
  '9'.repeat(20),
)
const step = fc.oneof(
  keys.map((key) => `[${key}]`),
  keys.map((key) => `.${key}`),
  pick('[', ']'),
)
const name = fc.tuple(keys, joined(step, 4)).map((pieces) => pieces.join(''))
const word = pick(
  '',
  '1',
  'on',
  'x',
  '2026-02-30',
  '2026-01-01',
  '9007199254740993',
  '1e999',
  'null',
  '%',
  '\xe9',
)
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    word,
    pick(1, 2 ** 60, null, true),
    fc.array(tie('data'), { maxLength: 2 }),
    fc.dictionary(keys, tie('data'), { maxKeys: 3 }),
  ),
}))
const json = data.map((value) => JSON.stringify(value))
const pairs = (spell, between) =>
  joined(fc.tuple(name, fc.oneof(word, json), fc.nat(5)).map(spell), 5, between)
const urlencoded = pairs(([key, value]) => `${key}=${value}`, '&')
const HEADS = [
  [''],
  [''],
  ['', 'Content-Type: application/json'],
  ['"; filename="'],
  ['"; filename="\\"', 'Content-Type: a/b+json'],
  ['', 'Content-Type: a/b; charset=x'],
]

const PARSERS = {
  'application/json': json,
  [FORM]: urlencoded,
  [MULTIPART]: pairs(
    ([key, value, i]) => part(key + HEADS[i][0], value, ...HEADS[i].slice(1)),
    '',
  ).map(closed),
  'text/csv': joined(joined(fc.oneof(keys, word), 3, ','), 3, '\n'),
  'application/yaml': fc.oneof(
    json,
    joined(pick('a:', ' ', '\n', '- ', '&x ', '*x', '!!binary ', 'd: 2026-01-01', '<<: '), 9),
  ),
  'application/xml': joined(pick('<?xml encoding="', 'utf-16', 'x', '"?>', '\xff\xfe', '\0'), 5),
  'a query': urlencoded,
}

/** Now and then, some bytes replace a stretch of the body. */
const damage = fc.option(fc.tuple(fc.nat(), fc.nat(3), fc.uint8Array({ maxLength: 3 })), {
  freq: 2,
})

test.serial('no parser gives a 5xx for random input', async (t) => {
  const send = await startServer(t)
  const paths = fc.tuple(
    pick('', '/raw', '/parsing', '/parsing'),
    pick('/zod', '/zod', '/zod', '/valibot', '/arktype', '/unchecked'),
  )
  for (const [type, texts] of Object.entries(PARSERS)) {
    const statuses = new Set()
    const property = fc.asyncProperty(
      paths,
      texts,
      damage,
      async ([mount, route], text, change) => {
        let body = Buffer.from(text, 'latin1')
        if (change) {
          const at = change[0] % (body.length + 1)
          body = Buffer.concat([body.subarray(0, at), change[2], body.subarray(at + change[1])])
        }
        const path = mount + route
        const status = await (type === 'a query'
          ? send(`${path}?${body.toString('latin1')}`)
          : send(path, type, body))
        statuses.add(status)
        return status < 500
      },
    )
    await fc.assert(property, {
      seed: Number(process.env.SEED ?? 19),
      numRuns: Number(process.env.RUNS ?? 400),
    })
    t.true(statuses.has(200) && statuses.has(400), `${type}: ${[...statuses]}`)
  }
})
