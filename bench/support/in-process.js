// Drives a server through Node's own parser and response, but no kernel, whose noise hides steps of 1%.
import { Duplex } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { cpuSeconds } from './child.js'
import { headersOf, SCENARIOS } from './scenarios.js'

const CONNECTIONS = 64
const ROUND_MS = 100

let [sent, answered] = [0, 0]
let sockets

function connect(server) {
  const hear = (chunk) => {
    if (typeof chunk === 'string' && chunk.startsWith('HTTP/1.1 200')) answered++
  }
  const socket = new Duplex({
    decodeStrings: false,
    read() {},
    write: (chunk, _encoding, done) => {
      hear(chunk)
      return done()
    },
    writev: ([{ chunk }], done) => {
      hear(chunk)
      return done()
    },
  })
  server.emit('connection', Object.assign(socket, { setTimeout() {} }))
  return socket
}

function requestFor(name) {
  const { method = 'GET', path, body = '', script } = SCENARIOS[name]
  const fields = {
    Host: 'localhost',
    ...headersOf(name),
    ...(body && { 'Content-Length': body.length }),
  }
  const lines = Object.entries(fields).map((field) => `${field.join(': ')}\r\n`)
  const text = `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${body}`
  const bytes = Buffer.from(text)
  return script
    ? () => Buffer.from(text.replace('q=0.7', `q=0.7,application/x-${sent};q=0.1`))
    : () => bytes
}

/** Requests per CPU second, over one short round. */
export async function rateInProcess(server, scenario) {
  sockets ??= Array.from({ length: CONNECTIONS }, () => connect(server))
  const next = requestFor(scenario)
  const [first, start, end] = [sent, cpuSeconds(), performance.now() + ROUND_MS]
  while (performance.now() < end) {
    for (const socket of sockets) {
      sent++
      socket.push(next())
    }
    for (let turns = 0; answered < sent; turns++) {
      if (turns > 10_000) throw new Error('A request was not answered with 200')
      await nextTurn()
    }
  }
  return (sent - first) / (cpuSeconds() - start)
}
