// Node's `close()` waits for every connection that is not idle at that moment: for ever on an event
// stream or on one that has sent nothing yet, and for the keep-alive timeout after any other answer.
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { Http2Session } from 'node:http2'
import type { Server, Socket } from 'node:net'
import { feedsOf, type Feeds } from '../respond/stream/feeds.js'
import { isAnswering } from './refused.js'

const FINISHED = 'http.server.response.finish'

/** Makes `close()` wait only for answers that are under way. A socket that `isReplayed` closes by itself. */
export function closeCleanly(server: Server, isReplayed: (socket: Socket) => boolean): void {
  if (feedsOf.has(server)) return
  const feeds: Feeds = { isClosing: false, open: new Set() }
  feedsOf.set(server, feeds)
  const sockets = openOn<Socket>(server, 'connection', 'secureConnection')
  const sessions = openOn<Http2Session>(server, 'session')

  function closeIfDone(socket: Socket & { parser?: unknown }): void {
    // One that has been upgraded has no parser, and is the app's to close.
    if (socket.parser && !isReplayed(socket) && !isAnswering(socket)) socket.destroySoon?.()
  }
  function onFinished(message: unknown): void {
    const { server: owner, socket } = message as { server: Server; socket: Socket }
    // By then Node has given the socket to the next answer, if the client has asked for one.
    if (owner === server) process.nextTick(closeIfDone, socket)
  }
  function onClosed(): void {
    feeds.isClosing = false
    unsubscribe(FINISHED, onFinished)
  }

  const { close } = server
  server.close = (callback) => {
    // First, because Node takes an answer that has ended for one that has been sent, and cuts it off.
    const result = close.call(server, callback)
    if (feeds.isClosing) return result
    feeds.isClosing = true
    subscribe(FINISHED, onFinished)
    server.prependOnceListener('close', onClosed)
    for (const end of feeds.open) end()
    for (const session of sessions) session.close()
    for (const socket of sockets) closeIfDone(socket)
    return result
  }
}

/** What a server has announced by these events, for as long as it is open. */
function openOn<Open extends NodeJS.EventEmitter>(server: Server, ...events: string[]): Set<Open> {
  const open = new Set<Open>()
  for (const event of events) {
    server.on(event, (one: Open) => open.add(one.once('close', () => open.delete(one))))
  }
  return open
}
