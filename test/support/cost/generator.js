// Requests in which one thing is very long and another very frequent, for every reader. It knows
// the parts of a request, and nothing of which pairs are costly.
import { gzipSync } from 'node:zlib'

const MIB = 1024 * 1024
const times = (length, make) => Array.from({ length }, (_, i) => make(i))

/** What is frequent. `entry(i)` gives a key and a value, and `isSpecial(i)` says if it has the long token. */
const FREQUENT = {
  items: (n, entry) => ({ [entry(0)[0]]: times(n, (i) => entry(i)[1]) }),
  keys: (n, entry) => Object.fromEntries(times(n, entry)),
  arrays: (n, entry) => Object.fromEntries(times(n, entry).map(([key, value]) => [key, [value]])),
  rows: (n, entry, isSpecial) => ({
    rows: times(n, (id) => ({ id, ...(isSpecial(id) && { [entry(0)[0]]: entry(id)[1] }) })),
  }),
  'unlike rows': (n, entry) => ({ rows: times(n, (i) => Object.fromEntries([entry(i)])) }),
  'empty rows': (n, entry) => ({
    rows: [Object.fromEntries(times(n >> 1, entry)), ...times(n >> 1, () => ({}))],
  }),
}

const TEXT = ['x', ' ', '"', '&', '表', '.', '[', '\n', '9', '/']
/** What a long token may be made of. Any that is not here is `TEXT`. */
const FILLERS = {
  nesting: ['a'],
  url: ['x', '%20', '/', '&', '&a='],
  accept: [',', ' ', ';a=b', ',a/b'],
  charset: [' '],
  padding: [' ', '\n'],
  'part type': ['x', ';a=b', '\r\n ', '\r\n\t'],
  'part disposition': [';', ' ', ';a="b"', '\r\n '],
  'file name': ['x', '%0A', '\\', '\r\n '],
}
const IN_ALL = ['key', 'value', 'nesting', 'url', 'accept']

/** The fields of a query or a form. What would repeat a long name too often goes as JSON. */
function fieldsOf(value, name = '') {
  if (typeof value !== 'object') return [[name, String(value)]]
  const members = Object.entries(value)
  if (name.length > 200 && members.length > 1) return [[name, JSON.stringify(value)]]
  return members.flatMap(([key, member]) => fieldsOf(member, name ? `${name}[${key}]` : key))
}

const escape = (text) => text.replace(/[^\w.[\]{}:,"/]+/g, encodeURIComponent)
const urlencoded = (data) =>
  fieldsOf(data)
    .map((pair) => pair.map(escape).join('='))
    .join('&')

function multipart(data, token) {
  const parts = fieldsOf(data).map(([name, value], i) => {
    const [type, fileName] = [token('part type', i), token('file name', i)]
    return (
      `--b\r\nContent-Disposition: form-data; name="${name.replace(/["\n]/g, "'")}"` +
      `${token('part disposition', i)}${fileName && `; filename="${fileName}"`}\r\n` +
      `${type && `Content-Type: text/plain${type}\r\n`}\r\n${value}\r\n`
    )
  })
  return `${parts.join('')}--b--`
}

function csv(data) {
  const rows = (data.rows ?? [data]).map((row) => Object.entries(Object(row)))
  const cell = (value) =>
    `"${(typeof value === 'string' ? value : JSON.stringify(value)).replaceAll('"', '""')}"`
  const line = (cells) => `${cells.map(cell).join()}\n`
  const width = rows[0].length
  const padded = (row) => (width > 9 ? row : times(width, (i) => row[i] ?? ['', 0]))
  return (
    line(rows[0].map(([key]) => key)) +
    rows.map((row) => line(padded(row).map(([, value]) => value))).join('')
  )
}

/** Each short string after a long one is an alias of it. */
function yaml(data) {
  let hasAnchor = false
  return JSON.stringify(data).replace(/"(?:[^"\\]+|\\.)*"(:)?|,/g, (text, isKey) => {
    if (isKey || text === ',') return `${text} `
    if (hasAnchor) return text.length < 9 ? '*a ' : text
    hasAnchor = text.length > 99
    return hasAnchor ? `&a ${text}` : text
  })
}

/** `size` is the most bytes that a reader takes by default, and `most` the most values. */
const READERS = {
  path: {
    size: 14_000,
    write: (data) => ({
      path: fieldsOf(data)
        .flat()
        .map((text) => `/${encodeURIComponent(text)}`)
        .join(''),
    }),
  },
  query: { size: 14_000, write: (data) => ({ query: urlencoded(data).replaceAll('#', '%23') }) },
  json: {
    size: MIB,
    tokens: ['padding'],
    type: 'application/json',
    write: (data, token) => ({ body: token('padding', 0) + JSON.stringify(data) }),
  },
  urlencoded: {
    size: MIB,
    most: 9990,
    tokens: ['charset'],
    type: 'application/x-www-form-urlencoded',
    write: (data) => ({ body: urlencoded(data) }),
  },
  multipart: {
    size: 32 * MIB,
    most: 9990,
    tokens: ['part type', 'part disposition', 'file name'],
    type: 'multipart/form-data; boundary=b',
    write: (data, token) => ({ body: multipart(data, token) }),
  },
  csv: { size: MIB, type: 'text/csv', write: (data) => ({ body: csv(data) }) },
  yaml: { size: MIB, type: 'application/yaml', write: (data) => ({ body: yaml(data) }) },
}

export const SCHEMAS = [
  'unchecked',
  'arrays',
  'rows',
  'object',
  'strict',
  'recursive',
  'union',
  'preprocess',
  'valibot',
  'arktype',
  'zod3',
]
export const USES = ['echo', 'echo', 'stream', 'link', 'form']
const FORMATS = [
  'application/json',
  'text/html',
  'text/html',
  'text/plain',
  'text/csv',
  'application/xml',
  'application/yaml',
  'application/x-ndjson',
  'text/event-stream',
]

/** Gives a function that picks from a list, by a linear congruential generator. */
function pickerFor(seed) {
  return (list) =>
    list[
      Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * list.length)
    ]
}

/** Rounds without end, each with every reader, long token and frequent thing once, in a random order. */
export function* casesFor(seed) {
  const pick = pickerFor(seed)
  for (;;) {
    const left = Object.entries(READERS).flatMap(([reader, { tokens = [] }]) =>
      [...IN_ALL, ...tokens].flatMap((long) =>
        Object.keys(FREQUENT).map((frequent) => ({ reader, long, frequent })),
      ),
    )
    while (left.length > 0) {
      const [crossing] = left.splice(pick([...left.keys()]), 1)
      yield {
        ...crossing,
        filler: pick(FILLERS[crossing.long] ?? TEXT),
        isInEach: pick([false, true]),
        count: pick([50, 2000, 2000, 300_000]),
        value: pick([0, 'x', 'x', '', '2026-02-30']),
        targets: SCHEMAS.map((schema) => ({ schema, use: pick(USES), format: pick(FORMATS) })),
      }
    }
  }
}

/** A case as `{ path, query, headers, body, size }`. At a `scale` of 0.1, its tokens and count are a tenth. */
export function requestFor(one, scale = 1) {
  const { size, most = Infinity, type } = READERS[one.reader]
  let count = Math.min(one.count, most, size >> 2)
  let length = one.isInEach ? size / count : size * 0.9
  // Shrinks the long token or the count, whichever takes more room, until the request fits.
  for (let written; (written = sizeOf(write(one, count, length))) > size;) {
    const bare = sizeOf(write(one, count, 0))
    if (bare > size / 2) count = Math.ceil(count * Math.min(0.9, (0.45 * size) / bare))
    else length *= (0.97 * (size - bare)) / (written - bare)
  }
  // A token in each entry already grows with their number.
  const request = write(one, Math.ceil(count * scale), one.isInEach ? length : length * scale)
  const headers = { ...request.headers }
  if (type)
    headers['content-type'] =
      one.long === 'charset' ? `${type}; charset="latin1${request.charset}"` : type
  if (type) headers['content-encoding'] = 'gzip'
  return {
    ...request,
    headers,
    size: sizeOf(request),
    body: type && gzipSync(request.body, { level: 1 }),
  }
}

function sizeOf({ path = '', query = '', body = '', accept }) {
  return path.length + query.length + accept.length + Buffer.byteLength(body)
}

function write({ reader, long, frequent, filler, isInEach, value }, count, length) {
  const isSpecial = (i) => isInEach || i === 0
  // Node limits a request's head, and the router a part's.
  const isInHead =
    /^(?:url|accept|charset)$/.test(long) || (reader === 'multipart' && long !== 'value')
  const longest = !isInHead ? Infinity : reader === 'multipart' && !FILLERS[long] ? 5000 : 15_000
  const text = filler.repeat(Math.min(length, longest) / filler.length)
  const token = (name, i) => (name === long && isSpecial(i) ? text : '')
  const entry = (i) => [`${token('key', i)}k${i.toString(36)}`, token('value', i) || value]

  let data = FREQUENT[frequent](count, entry, isSpecial)
  const depth =
    long === 'nesting' ? Math.min(length, reader === 'json' || reader === 'yaml' ? 90 : 28) : 0
  for (let i = 0; i < depth; i++) data = { a: data }
  const { path = '', query = '', body } = READERS[reader].write(data, token)
  const isInPath = /^[/%x]/.test(filler)
  return {
    path: path + (isInPath && long === 'url' ? `/${text}` : ''),
    query: query + (isInPath ? '' : token('url', 0)),
    body,
    accept: token('accept', 0),
    charset: token('charset', 0),
  }
}
