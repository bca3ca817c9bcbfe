// Drives a server through Node's own parser and response, but no kernel, whose noise hides steps of 1%.
import { Duplex } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { cpuSeconds } from './child.js'
import { headersOf, SCENARIOS } from './scenarios.js'

const CONNECTIONS = 64
const ROUND_MS = 35

let [sent, answered] = [0, 0]
let statusLine
let sockets

function connect(server) {
  function writev([{ chunk }], done) {
    const start = typeof chunk === 'string' ? chunk : chunk.toString('latin1', 0, statusLine.length)
    if (start.startsWith(statusLine)) answered++
    done()
  }
  const socket = new Duplex({ decodeStrings: false, read() {}, writev })
  server.emit('connection', Object.assign(socket, { setTimeout() {} }))
  return socket
}

function requestFor(scenario) {
  const { method = 'GET', path, body = '', changesAccept } = SCENARIOS[scenario]
  const fields = {
    Host: 'localhost',
    ...headersOf(scenario),
    ...(body && { 'Content-Length': body.length }),
  }
  const lines = Object.entries(fields).map((field) => `${field.join(': ')}\r\n`)
  const text = `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${body}`
  const bytes = Buffer.from(text)
  return changesAccept
    ? () => Buffer.from(text.replace('q=0.7', `q=0.7,application/x-${sent};q=0.1`))
    : () => bytes
}

/** CPU seconds for a request, over one short round. */
export async function costInProcess(server, scenario) {
  sockets ??= Array.from({ length: CONNECTIONS }, () => connect(server))
  statusLine = `HTTP/1.1 ${SCENARIOS[scenario].status ?? 200}`
  const next = requestFor(scenario)
  const [first, start, end] = [sent, cpuSeconds(), performance.now() + ROUND_MS]
  while (performance.now() < end) {
    for (const socket of sockets) {
      sent++
      socket.push(next())
    }
    for (let turns = 0; answered < sent; turns++) {
      if (turns > 10_000) throw new Error(`A request was not answered with ${statusLine}`)
      await nextTurn()
    }
  }
  return (cpuSeconds() - start) / (sent - first)
}
