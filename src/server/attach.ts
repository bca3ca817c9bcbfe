import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server, Socket } from 'node:net'
import { shared } from '../copies/shared.js'
import type { Req } from '../http/message.js'
import { bridge } from './bridge.js'
import { closeCleanly } from './close.js'
import { connectRequestHead, omitFramingOnSuccess } from './connect.js'
import { isResponding, rejectedVerb, type ParseError } from './rejected-verb.js'

// Node's HTTP/1 parser rejects methods ("verbs") that it doesn't know, and emits CONNECT as a
// separate event. So such a request is replayed to the server, as a new connection, under a
// stand-in verb that Node does know. Its real verb is restored before any listener sees it. Node
// still does all the parsing.

const STAND_IN = 'POST'
const REQUEST_EVENTS = new Set(['request', 'checkContinue', 'checkExpectation', 'upgrade'])

interface Replay {
  verb: string
  /**
   * The `host:port` that a CONNECT request names in place of a path. Such a request is routed as if
   * its path were `/`.
   */
  target: string | undefined
  /**
   * The single request served on the replayed connection. `undefined` until it is parsed, and
   * `null` if Node responded without emitting it.
   */
  request: Req | null | undefined
}

const replays = shared('replays', () => new WeakMap<object, Replay>())
const abandoned = shared('abandoned', () => new WeakSet<Socket>())
/** The servers that have our listeners for `connect` and `checkExpectation`. */
const withFallbackListeners = shared('refusing', () => new WeakSet<Server>())

/**
 * Makes a server accept custom verbs and CONNECT. `hasRoutesFor` is called as each such request
 * arrives, so routes may be added after attaching.
 */
export function attach(server: Server, hasRoutesFor: (verb: string) => boolean): void {
  // Wrap `emit` instead of adding a `clientError` listener. Adding a listener would disable Node's
  // default responses to other client errors, and wouldn't stop the app's own listener from
  // responding first.
  const emit = server.emit as (event: string | symbol, ...args: unknown[]) => boolean
  let hasReplayed = false

  function replay(socket: Socket, opening: Buffer, verb: string, target?: string): true {
    const state: Replay = { verb, target, request: undefined }
    const standIn = Object.assign(bridge(socket, opening, verb !== 'CONNECT', onWrite), { server })
    // Node responds to some requests without emitting an event, such as one with no `Host` header.
    // Detect that from the first write (other than `100 Continue`), and close the connection.
    function onWrite(chunk: Buffer): void {
      if (state.request !== undefined || chunk.toString('latin1', 9, 12) === '100') return
      state.request = null
      setImmediate(() => standIn.end())
    }
    abandoned.add(socket)
    replays.set(standIn, state)
    hasReplayed = true
    server.emit('encrypted' in socket ? 'secureConnection' : 'connection', standIn)
    return true
  }

  function interceptClientError(error: ParseError, socket: Socket): boolean {
    // After a replay, the socket's original parser keeps reporting errors, and finally a timeout.
    // Ignore them, since the replayed connection is serving the request.
    if (abandoned.has(socket)) return true
    const verb = replays.has(socket) ? undefined : rejectedVerb(error, socket)
    if (verb === undefined || !hasRoutesFor(verb)) return false
    const rest = error.rawPacket!.subarray(verb.length)
    return replay(socket, Buffer.concat([Buffer.from(STAND_IN), rest]), verb)
  }

  function interceptConnect(req: Req, socket: Socket): boolean {
    if (!hasRoutesFor('CONNECT')) return false
    if (req.httpVersionMajor >= 2) {
      // On HTTP/2, the `connect` event passes a response instead of a socket, so the request can be
      // emitted as an ordinary one without a replay. It may have no path, and is then routed as
      // `/`.
      req.originalUrl = req.url ?? req.headers[':authority']
      req.url ??= '/'
      omitFramingOnSuccess(socket as unknown as ServerResponse)
      return server.emit('request', req, socket)
    }
    if (replays.has(socket) || isResponding(socket)) return false
    return replay(socket, connectRequestHead(req, STAND_IN), 'CONNECT', req.url)
  }

  server.emit = (event: string | symbol, ...args: any[]): boolean => {
    if (event === 'clientError' && interceptClientError(args[0], args[1])) return true
    if (event === 'connect' && interceptConnect(args[0], args[1])) return true
    if (hasReplayed && REQUEST_EVENTS.has(event as string) && !restore(args[0], args[1]))
      return true
    return emit.call(server, event, ...args)
  }

  closeCleanly(server, (socket) => abandoned.has(socket))

  // Node emits `connect` and `checkExpectation` only if they have a listener, and the wrapper of
  // `emit` above needs to see them. These listeners reject the request as Node would, unless the
  // app has added its own.
  if (withFallbackListeners.has(server)) return
  withFallbackListeners.add(server)
  server.on('connect', rejectConnect).on('checkExpectation', rejectExpectation)
}

/**
 * Sends 417, as Node does when there is no listener. Having a listener makes Node emit the event,
 * so that `restore` can set `Connection: close` on a replayed request.
 */
function rejectExpectation(this: Server, _req: IncomingMessage, res: ServerResponse): void {
  if (this.listenerCount('checkExpectation') === 1) res.writeHead(417).end()
}

function rejectConnect(this: Server, req: IncomingMessage, socket: Socket | ServerResponse): void {
  if (this.listenerCount('connect') > 1) return
  if (req.httpVersionMajor < 2) socket.destroy()
  else (socket as ServerResponse).writeHead(405).end()
}

/**
 * Restores the real verb of a replayed request. Returns `false` for a request pipelined behind it,
 * which must be dropped without a response.
 */
function restore(req: Req, res: ServerResponse | Socket): boolean {
  const replay = replays.get(req.socket)
  if (replay === undefined) return true
  if (replay.request !== undefined) return req === replay.request
  replay.request = req
  req.method = replay.verb
  if (replay.target !== undefined) req.originalUrl = replay.target
  if ('setHeader' in res) {
    const standIn = req.socket
    // End the connection explicitly too, since a handler may overwrite the `Connection` header.
    res.setHeader('Connection', 'close').once('finish', () => standIn.end())
    if (replay.verb === 'CONNECT') omitFramingOnSuccess(res)
  }
  return true
}
