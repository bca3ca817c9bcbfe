import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import connect from 'connect'
import express5 from 'express'
import express4 from 'express4'
import { createRouter } from 'copperhead'

export const CHROMIUM =
  'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7'

export const HOSTS = { connect, 'Express 4': express4, 'Express 5': express5 }

/** Serves a listener or a server on loopback until the test ends. */
export async function serve(t, app) {
  const server = app instanceof net.Server ? app : http.createServer(app)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const agent = new http.Agent({ keepAlive: true })
  t.teardown(() => {
    agent.destroy()
    server.closeAllConnections?.()
    server.close()
  })
  const { port } = server.address()
  const url = `http://127.0.0.1:${port}`

  /** Sends the path exactly as given, and resolves when the headers arrive. */
  const open = (path, { body, ...options } = {}) =>
    new Promise((resolve, reject) => {
      http
        .request({ host: '127.0.0.1', port, path, agent, ...options }, resolve)
        .on('error', reject)
        .end(body)
    })

  async function request(path, options) {
    const res = await open(path, options)
    const bytes = Buffer.concat(await res.toArray())
    const type = res.headers['content-type']?.split(';')[0]
    return { status: res.statusCode, headers: res.headers, type, bytes, text: bytes.toString() }
  }

  const get = (path, accept) => request(path, { headers: accept === undefined ? {} : { accept } })
  const text = async (path, accept) => (await get(path, accept)).text
  const raw = (bytes) => exchange(net.connect(port, '127.0.0.1'), bytes)
  return { server, port, url, open, request, get, text, raw }
}

/** Serves a router in a host whose last middleware records what the router passed on. */
export async function mounted(t, build, options, host = connect) {
  const router = createRouter(options)
  build(router)
  const errors = []
  const app = host()
  app.use(router)
  app.use((req, res) => res.writeHead(404).end('next'))
  app.use((error, req, res, next) => {
    errors.push(error)
    if (res.headersSent) return res.end()
    res.writeHead(error.status ?? 500, 'Failed', error.headers).end(String(error.message ?? error))
  })
  return { ...(await serve(t, app)), router, errors }
}

/** Serves a router with no host. */
export async function alone(t, build, options) {
  const router = createRouter(options)
  build(router)
  return { ...(await serve(t, router)), router }
}

/** Serves a listener over HTTP/2, and gives a client of it. */
export async function serveHttp2(t, listener) {
  const { url } = await serve(t, http2.createServer(listener))
  const session = http2.connect(url)
  t.teardown(() => session.destroy())
  async function request(path, { method = 'GET', headers: fields, body } = {}) {
    const stream = session.request({ ':path': path, ':method': method, ...fields })
    if (!stream.writableEnded) stream.end(body)
    const [headers] = await once(stream, 'response')
    const chunks = []
    await once(
      stream.on('data', (chunk) => chunks.push(chunk)),
      'close',
    )
    return { status: headers[':status'], headers, text: Buffer.concat(chunks).toString() }
  }
  return { session, request }
}

/** Writes bytes, and gives all that comes back until the connection closes. */
export function exchange(socket, bytes) {
  return new Promise((resolve) => {
    let text = ''
    socket.on('data', (chunk) => (text += chunk.toString('latin1')))
    socket.on('error', () => {}).on('close', () => resolve(text))
    socket.write(bytes, 'latin1')
  })
}

export function head(line, ...fields) {
  return [`${line} HTTP/1.1`, 'Host: localhost', ...fields, '', ''].join('\r\n')
}

export async function until(condition) {
  for (let waited = 0; !condition(); waited += 5) {
    if (waited > 20_000) throw new Error(`Never came true: ${condition}`)
    await sleep(5)
  }
}

/** Collects what is logged to standard error. For serial tests. */
export function captureLog(t) {
  const logged = []
  const { error } = console
  // Node prints process warnings this way too.
  console.error = (first) =>
    (typeof first === 'string' && first.startsWith('(node:')) || logged.push(first)
  t.teardown(() => (console.error = error))
  return logged
}

export function fail(thrown) {
  throw thrown
}

/** A port for a program that can't be told to pick its own. */
export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

export async function untilListening(port) {
  for (let waited = 0; ; waited += 20) {
    const socket = net.connect(port, '127.0.0.1')
    try {
      await once(socket, 'connect')
      return socket.destroy()
    } catch (error) {
      if (waited > 20_000) throw error
      await sleep(20)
    }
  }
}
