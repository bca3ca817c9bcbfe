// What each format costs, as a multiple of JSON.stringify, beside libraries. See docs/performance.md.
import assert from 'node:assert/strict'
import { IncomingMessage, ServerResponse } from 'node:http'
import { Socket } from 'node:net'
import { csvFormat } from 'd3-dsv'
import { XMLBuilder } from 'fast-xml-parser'
import jsYaml from 'js-yaml'
import { createRouter } from '../dist/index.js'
import { describeMachine, median } from './support/child.js'

const COUNT = Number(process.argv[2] ?? 10_000)
const WARM_UPS = 5
const ROUNDS = 21

const CITIES = ['London', 'São Paulo', 'Zürich', 'Washington, D.C.', 'Oslo']
const makeRows = (spell) =>
  Array.from({ length: COUNT }, (_, i) => ({
    id: i + 1,
    name: `Customer ${i + 1}`,
    email: `customer${i + 1}@example.com`,
    city: CITIES[i % CITIES.length],
    total: ((i * 7919) % 100_000) / 100,
    active: i % 3 > 0,
    joined: spell(new Date(Date.UTC(2020, 0, 1) + i * 3_600_123)),
  }))
// A `Date` takes JSON.stringify longer than the six other fields together, so both are shown.
const DATA = {
  'with a Date': makeRows((date) => date),
  'all text and numbers': makeRows((date) => date.toJSON()),
}
let rows

const FORMATS = ['json', 'ndjson', 'csv', 'xml', 'html', 'yaml']
const router = createRouter({ formatParam: 'format' }).get('/rows', FORMATS, () => rows)
const socket = new Socket()

/** The whole of a request, up to the body that it ends with. */
function bodyAs(format) {
  const req = Object.assign(new IncomingMessage(socket), {
    method: 'GET',
    url: `/rows?format=${format}`,
  })
  let body
  router(req, Object.assign(new ServerResponse(req), { end: (text) => (body = text) }))
  return body
}

const LIBRARIES = {
  csv: ['d3-dsv', () => csvFormat(rows)],
  xml: ['fast-xml-parser', () => new XMLBuilder().build({ response: { item: rows } })],
  yaml: ['js-yaml', () => jsYaml.dump(rows)],
}

/** To measure its bytes joins a string that was built in pieces, as sending it would. */
function time(write) {
  const start = performance.now()
  const text = write()
  Buffer.byteLength(text)
  const elapsed = performance.now() - start
  assert.ok(text.includes(`customer${COUNT}@example.com`))
  return elapsed
}

const writers = [
  () => JSON.stringify(rows),
  ...FORMATS.map((format) => () => bodyAs(format)),
  ...Object.values(LIBRARIES).map(([, write]) => write),
]
// Each runs twice and the second counts, so that it pays for its own garbage and no other's.
const round = () =>
  writers.map((write) => {
    time(write)
    return time(write)
  })
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`)

console.log(`${describeMachine()}; ${COUNT} rows\n`)
row('', 'JSON.stringify', ...FORMATS)
row('---', '---', ...FORMATS.map(() => '---'))
for (const [name, data] of Object.entries(DATA)) {
  rows = data
  const rounds = Array.from({ length: WARM_UPS + ROUNDS }, round).slice(WARM_UPS)
  const multiple = (i) => median(rounds.map((times) => times[i] / times[0])).toFixed(1)
  const libraryCell = (format) => {
    const i = Object.keys(LIBRARIES).indexOf(format)
    return i === -1 ? '' : `${LIBRARIES[format][0]} ${multiple(1 + FORMATS.length + i)}`
  }
  row(
    `Copperhead, ${name}`,
    `${median(rounds.map(([ms]) => ms)).toFixed(1)} ms`,
    ...FORMATS.map((_, i) => multiple(1 + i)),
  )
  row('A library', '', ...FORMATS.map(libraryCell))
}
