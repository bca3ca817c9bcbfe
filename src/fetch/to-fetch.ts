// Node's own client and server speak HTTP/1.1 over a connection in memory, so that the app gets a real
// `req` and `res`, with Node's rules for both.
import { once } from 'node:events'
import {
  createServer,
  request as httpRequest,
  type ClientRequest,
  type IncomingMessage,
  type OutgoingHttpHeaders,
} from 'node:http'
import type { Socket } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { inspect } from 'node:util'
import { LINGER_MS } from '../host/uploads.js'
import type { Req } from '../http/message.js'
import { CONTENTLESS, isKnownMethod } from '../http/syntax.js'
import { HOP_BY_HOP } from '../respond/headers.js'
import { addSignal } from '../respond/stream/signal.js'
import { socketPair } from './socket-pair.js'

// Each host has types of its own for these.
type Listener = (req: any, res: any, next?: any) => unknown
type Input = string | URL | Request

interface Exchange {
  readonly method: string
  /** What the caller gave. A `Request` hears of an abort only for as long as it is referred to. */
  readonly held: readonly unknown[]
  fail(error: unknown): void
}

/**
 * A function like `fetch` that reaches a router, or any connect or Express app, with no port. It
 * takes a bare path too, and follows no redirect.
 *
 * @example const response = await toFetch(router)('/books/7')
 */
export function toFetch(
  listener: Listener,
): (input: Input, init?: RequestInit) => Promise<Response> {
  if (typeof listener !== 'function') {
    throw new TypeError(`toFetch takes a router or an app, not ${inspect(listener, { depth: -1 })}`)
  }
  const exchanges = new WeakMap<object, Exchange>()

  // The host has already applied its own limit to the head.
  const server = createServer({ maxHeaderSize: 1024 * 1024 }, async (req, res) => {
    const { method, fail } = exchanges.get(req.socket)!
    req.method = method
    addSignal({ req: req as Req, res })
    try {
      await listener(req, res)
    } catch (error) {
      fail(error)
    }
  })

  return async (input, init) => {
    const request = requestOf(input, init)
    const { signal } = request
    signal.throwIfAborted()
    const url = new URL(request.url)
    const method = request.method.toUpperCase()
    const [client, socket] = socketPair()
    const outgoing = httpRequest({
      createConnection: () => client as Socket,
      // Node's parser refuses a verb that it doesn't know.
      method: isKnownMethod(method) ? method : 'POST',
      path: url.pathname + url.search,
      headers: headersOf(request, url, init?.body),
      maxHeaderSize: 1024 * 1024,
    })

    const failure = new AbortController()
    function fail(error: unknown): void {
      failure.abort(error)
      client.destroy()
    }
    const onAbort = (): void => fail(signal.reason)
    signal.addEventListener('abort', onAbort)
    client.once('close', () => signal.removeEventListener('abort', onAbort))
    exchanges.set(socket, { method, held: [input, request], fail })
    server.emit(
      'connection',
      Object.assign(socket, url.protocol === 'https:' && { encrypted: true }),
    )

    const answered = new Promise<IncomingMessage>((resolve, reject) => {
      const onLost = (cause?: unknown): void => reject(reasonOf(failure.signal, cause))
      outgoing.on('response', resolve).on('error', onLost).on('close', onLost)
    })
    upload(request, outgoing).catch(fail)
    try {
      return responseOf(await answered, method, failure.signal)
    } catch (error) {
      fail(error)
      throw error
    }
  }
}

/**
 * Member by member, because a host may pass a look-alike that `Request` refuses, and Bun passes its
 * server as `init`, whose `url` it would take.
 */
function requestOf(input: Input, init: RequestInit | undefined): Request {
  const given = typeof input === 'object' && 'url' in input ? input : undefined
  const url = given?.url ?? String(input)
  return new Request(url.startsWith('/') ? `http://localhost${url}` : url, {
    method: init?.method ?? given?.method,
    headers: init?.headers ?? (given && [...given.headers]),
    body: init?.body ?? given?.body,
    signal: init?.signal === undefined ? given?.signal : init.signal,
    duplex: 'half',
  })
}

function headersOf(request: Request, url: URL, body: unknown): OutgoingHttpHeaders {
  const fields = [...request.headers].filter(
    ([name]) => !HOP_BY_HOP.includes(name) && name !== 'expect',
  )
  const { 'content-length': given, ...headers } = Object.fromEntries(fields)
  const length = lengthOf(body) ?? given
  const framing =
    length === undefined ? { 'transfer-encoding': 'chunked' } : { 'content-length': `${length}` }
  return { host: url.host, ...headers, ...(request.body && framing) }
}

/** The length that `fetch` would send, which a `Request` doesn't show. */
function lengthOf(body: unknown): number | undefined {
  if (typeof body === 'string' || body instanceof URLSearchParams)
    return Buffer.byteLength(`${body}`)
  if (body instanceof Blob) return body.size
  return body instanceof ArrayBuffer || ArrayBuffer.isView(body) ? body.byteLength : undefined
}

async function upload({ body, headers }: Request, outgoing: ClientRequest): Promise<void> {
  if (!body) return void outgoing.end()
  const reader = body.getReader()
  const closed = new AbortController()
  outgoing.once('close', () => {
    closed.abort()
    // These headers show that a host is reading it from a connection, which a cancel would stall.
    const isFramed = headers.has('content-length') || headers.has('transfer-encoding')
    const stopping = isFramed ? discardRest(reader) : reader.cancel()
    stopping.catch(ignore)
  })
  // The app may answer before the first chunk.
  outgoing.flushHeaders()

  const promised = Number(outgoing.getHeader('content-length'))
  for (let sent = 0; ;) {
    const { done, value } = await reader.read()
    if (closed.signal.aborted) return
    sent += value?.length ?? 0
    if (sent > promised || (done && sent < promised)) {
      throw new TypeError(
        `A request's body gave ${sent} bytes under a Content-Length of ${promised}`,
      )
    }
    if (done) return void outgoing.end()
    // A copy, because the stream's next `pull` may refill this buffer before it has been sent.
    if (!outgoing.write(Buffer.from(value))) await once(outgoing, 'drain', closed).catch(ignore)
  }
}

async function discardRest(reader: ReadableStreamDefaultReader): Promise<void> {
  const timer = setTimeout(() => reader.cancel().catch(ignore), LINGER_MS).unref()
  try {
    while (!(await reader.read()).done) await nextTurn()
  } finally {
    clearTimeout(timer)
  }
}

function responseOf(incoming: IncomingMessage, method: string, failure: AbortSignal): Response {
  const { statusCode: status, statusMessage: statusText, headersDistinct } = incoming
  const headers = Object.entries(headersDistinct).flatMap(([name, values]) =>
    HOP_BY_HOP.includes(name) ? [] : values!.map((value): [string, string] => [name, value]),
  )
  const hasBody = method !== 'HEAD' && !CONTENTLESS.includes(status!)
  // An error that comes between two reads is kept for the next.
  incoming.on('error', ignore)
  if (!hasBody) incoming.resume()
  return new Response(hasBody ? bodyOf(incoming, failure) : null, { status, statusText, headers })
}

/** As with `fetch`, a body that is left unread lets go of its file or feed once it is collected. */
const unread = new FinalizationRegistry<IncomingMessage>((incoming) => incoming.destroy())

function bodyOf(incoming: IncomingMessage, failure: AbortSignal): ReadableStream<Uint8Array> {
  const chunks = incoming[Symbol.asyncIterator]()
  const body = new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      const { done, value } = await chunks.next().catch((cause) => {
        throw reasonOf(failure, cause)
      })
      if (!done) return controller.enqueue(new Uint8Array(value))
      controller.close()
      controller.byobRequest?.respond(0)
    },
    cancel: () => void incoming.destroy(),
  })
  unread.register(body, incoming)
  return body
}

/** As in `fetch`: the reason for an abort, or else a `TypeError`. */
function reasonOf(failure: AbortSignal, cause: unknown): unknown {
  return failure.aborted ? failure.reason : new TypeError('The app cut its answer off', { cause })
}

function ignore(): void {}
