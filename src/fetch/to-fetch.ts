// `toFetch` joins Node's HTTP client and server by an in-memory connection. They speak HTTP/1.1
// over it, so the app gets a real `req` and `res` that behave as they do on a network.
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

// The parameters are `any` because connect and Express each have their own types for them.
type Listener = (req: any, res: any, next?: any) => unknown
type FetchInput = string | URL | Request

interface Exchange {
  readonly method: string
  /**
   * Keeps the caller's `input`, and the `Request` built from it, from being garbage collected. Once
   * nothing refers to a `Request`, aborting the signal that it was given no longer aborts its own
   * `signal`, so the abort would be missed.
   */
  readonly held: readonly unknown[]
  fail(error: unknown): void
}

/**
 * Returns a `fetch`-like function that sends requests to a router, or any connect or Express app,
 * without opening a port. The function also accepts a bare path, and doesn't follow redirects.
 *
 * @example const response = await toFetch(router)('/books/7')
 */
export function toFetch(
  listener: Listener,
): (input: FetchInput, init?: RequestInit) => Promise<Response> {
  if (typeof listener !== 'function') {
    throw new TypeError(`toFetch takes a router or an app, not ${inspect(listener, { depth: -1 })}`)
  }
  const exchanges = new WeakMap<object, Exchange>()

  // The limit on header size is generous, because a real server that forwards its requests to the
  // returned function has already applied its own limit.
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
      // Node's HTTP parser rejects unknown methods, so send those as POST. The `createServer`
      // callback above puts the real method back on `req`.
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

    const responded = new Promise<IncomingMessage>((resolve, reject) => {
      const onLost = (cause?: unknown): void => reject(fetchErrorOf(failure.signal, cause))
      outgoing.on('response', resolve).on('error', onLost).on('close', onLost)
    })
    upload(request, outgoing).catch(fail)
    try {
      return responseOf(await responded, method, failure.signal)
    } catch (error) {
      fail(error)
      throw error
    }
  }
}

/**
 * Builds the `Request` property by property, because `new Request(input, init)` isn't safe here. A
 * hosting platform may pass a Request-like `input` that the constructor rejects. And Bun passes its
 * server object as `init`, whose `url` the constructor would use as the request's.
 */
function requestOf(input: FetchInput, init: RequestInit | undefined): Request {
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
  const length = knownBodyLength(body) ?? given
  const framing =
    length === undefined ? { 'transfer-encoding': 'chunked' } : { 'content-length': `${length}` }
  return { host: url.host, ...headers, ...(request.body && framing) }
}

/** The `Content-Length` that `fetch` would send for a body, which a `Request` doesn't expose. */
function knownBodyLength(body: unknown): number | undefined {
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
    // If the request has either of these headers, the caller is probably a server that is reading
    // the body from a real connection. Cancelling the body would stall that connection, so read and
    // discard the rest of it instead.
    const isFramed = headers.has('content-length') || headers.has('transfer-encoding')
    const stopping = isFramed ? discardRest(reader) : reader.cancel()
    stopping.catch(ignore)
  })
  // Send the headers now, since the app may respond before the body's first chunk is ready.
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
    // Write a copy, because the body stream may refill `value` with its next chunk before this one
    // has been sent.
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
  // Without a listener, an `error` event between two reads of the body would be thrown as
  // unhandled. The error isn't lost, since the next read throws it.
  incoming.on('error', ignore)
  if (!hasBody) incoming.resume()
  return new Response(hasBody ? responseBodyOf(incoming, failure) : null, {
    status,
    statusText,
    headers,
  })
}

/**
 * Closes the connection when a response body is garbage collected without having been read, as
 * `fetch` does. That releases the file or event stream that the app was sending.
 */
const unread = new FinalizationRegistry<IncomingMessage>((incoming) => incoming.destroy())

function responseBodyOf(
  incoming: IncomingMessage,
  failure: AbortSignal,
): ReadableStream<Uint8Array> {
  const chunks = incoming[Symbol.asyncIterator]()
  const body = new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      const { done, value } = await chunks.next().catch((cause) => {
        throw fetchErrorOf(failure, cause)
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

/**
 * The error to reject with, as in `fetch`: the abort reason if there is one, else a `TypeError`.
 */
function fetchErrorOf(failure: AbortSignal, cause: unknown): unknown {
  return failure.aborted ? failure.reason : new TypeError('The app cut its answer off', { cause })
}

function ignore(): void {}
