import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server, Socket } from 'node:net'
import { shared } from '../copies/shared.js'
import type { Req } from '../http/message.js'
import { bridge } from './bridge.js'
import { closeCleanly } from './close.js'
import { connectHead, omitFramingOnSuccess } from './connect.js'
import { isResponding, rejectedVerb, type ParseError } from './refused.js'

// Node's HTTP/1 parser refuses verbs that it doesn't know, and sends CONNECT to another event.
// So such a request is replayed to the server, as a new connection, under a verb that Node does
// know, and gets its own verb back before any listener sees it. Node still does all the parsing.

const STAND_IN = 'POST'
const REQUEST_EVENTS = new Set(['request', 'checkContinue', 'checkExpectation', 'upgrade'])

interface Replay {
  verb: string
  /** The `host:port` of a CONNECT, which routes as `/`. */
  target: string | undefined
  /** The one request that the stand-in serves; `null` if Node has answered that by itself. */
  request: Req | null | undefined
}

const replays = shared('replays', () => new WeakMap<object, Replay>())
const abandoned = shared('abandoned', () => new WeakSet<Socket>())
/** The servers that have our listeners for `connect` and `checkExpectation`. */
const refusing = shared('refusing', () => new WeakSet<Server>())

/** Lets in the verbs that `hasRoutesFor` when they arrive, so routes may be added later. */
export function attach(server: Server, hasRoutesFor: (verb: string) => boolean): void {
  // `emit` is wrapped rather than listened to, because a `clientError` listener would turn off
  // Node's own answers to other errors, and could not keep the app's listener from answering first.
  const emit = server.emit as (event: string | symbol, ...args: unknown[]) => boolean
  let hasReplayed = false

  function replay(socket: Socket, opening: Buffer, verb: string, target?: string): true {
    const state: Replay = { verb, target, request: undefined }
    const standIn = Object.assign(bridge(socket, opening, verb !== 'CONNECT', onWrite), { server })
    // Node answers some requests with no event, such as one without `Host`.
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

  function takesClientError(error: ParseError, socket: Socket): boolean {
    // The old parser goes on failing, and in the end times out.
    if (abandoned.has(socket)) return true
    const verb = replays.has(socket) ? undefined : rejectedVerb(error, socket)
    if (verb === undefined || !hasRoutesFor(verb)) return false
    const rest = error.rawPacket!.subarray(verb.length)
    return replay(socket, Buffer.concat([Buffer.from(STAND_IN), rest]), verb)
  }

  function takesConnect(req: Req, socket: Socket): boolean {
    if (!hasRoutesFor('CONNECT')) return false
    if (req.httpVersionMajor >= 2) {
      // HTTP/2 gives a response in place of the socket, and no path.
      req.originalUrl = req.url ?? req.headers[':authority']
      req.url ??= '/'
      omitFramingOnSuccess(socket as unknown as ServerResponse)
      return server.emit('request', req, socket)
    }
    if (replays.has(socket) || isResponding(socket)) return false
    return replay(socket, connectHead(req, STAND_IN), 'CONNECT', req.url)
  }

  server.emit = (event: string | symbol, ...args: any[]): boolean => {
    if (event === 'clientError' && takesClientError(args[0], args[1])) return true
    if (event === 'connect' && takesConnect(args[0], args[1])) return true
    if (hasReplayed && REQUEST_EVENTS.has(event as string) && !restore(args[0], args[1]))
      return true
    return emit.call(server, event, ...args)
  }

  closeCleanly(server, (socket) => abandoned.has(socket))

  // Node emits these only if there is a listener. With none, it refuses as these do.
  if (refusing.has(server)) return
  refusing.add(server)
  server.on('connect', refuseConnect).on('checkExpectation', refuseExpectation)
}

/** As Node does with no listener. With one, we get to say that a stand-in's connection closes. */
function refuseExpectation(this: Server, _req: IncomingMessage, res: ServerResponse): void {
  if (this.listenerCount('checkExpectation') === 1) res.writeHead(417).end()
}

function refuseConnect(this: Server, req: IncomingMessage, socket: Socket | ServerResponse): void {
  if (this.listenerCount('connect') > 1) return
  if (req.httpVersionMajor < 2) socket.destroy()
  else (socket as ServerResponse).writeHead(405).end()
}

/** Gives a replayed request its verb back. False for one pipelined behind it, which gets no answer. */
function restore(req: Req, res: ServerResponse | Socket): boolean {
  const replay = replays.get(req.socket)
  if (replay === undefined) return true
  if (replay.request !== undefined) return req === replay.request
  replay.request = req
  req.method = replay.verb
  if (replay.target !== undefined) req.originalUrl = replay.target
  if ('setHeader' in res) {
    const standIn = req.socket
    // A handler may change the header.
    res.setHeader('Connection', 'close').once('finish', () => standIn.end())
    if (replay.verb === 'CONNECT') omitFramingOnSuccess(res)
  }
  return true
}
