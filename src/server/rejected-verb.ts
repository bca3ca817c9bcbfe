// Recovers a custom HTTP method ("verb") from the error with which Node's parser rejected it, so
// that `attach.ts` can replay the request.
import { IncomingMessage, METHODS, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { isKnownMethod, isToken } from '../http/syntax.js'

/** The error that Node passes to `clientError` when its HTTP parser fails. */
export interface ParseError extends Error {
  code?: string
  rawPacket?: Buffer
  bytesParsed?: number
}

/**
 * Returns the unknown verb that made Node's parser reject a request, in upper case. Returns
 * `undefined` if parsing failed for another reason, or if the packet might not be the start of a
 * new request.
 */
export function rejectedVerb(error: ParseError, socket: Socket): string | undefined {
  const { code, rawPacket, bytesParsed = Infinity } = error
  if (!rawPacket || (code !== 'HPE_INVALID_METHOD' && code !== 'HPE_INVALID_CONSTANT')) return
  const line = rawPacket.toString('latin1').split('\n', 1)[0]!
  const written = line.slice(0, Math.max(line.indexOf(' '), 0))
  if (!isToken(written) || isKnownMethod(written.toUpperCase())) return

  // The parser accepts RTSP's verbs, such as DESCRIBE, and fails only when it reaches `HTTP/`. So
  // `HPE_INVALID_CONSTANT` may occur anywhere in the request line.
  const latest = code === 'HPE_INVALID_METHOD' ? written.length : line.length
  if (bytesParsed > latest || bytesParsed < knownPrefixLength(written)) return
  const followsStrayBytes = socket.bytesWritten === 0 && socket.bytesRead > rawPacket.length
  if (followsStrayBytes || endsEarlierBody(socket) || isResponding(socket)) return
  return written.toUpperCase()
}

/**
 * Whether the rejected packet may begin with the end of the previous request's body. That can
 * happen if the server responded before the whole body had arrived, and those bytes could be
 * mistaken for the start of the verb. A body that is being drained emits `end` a tick after its
 * last packet, so its stream is still flowing when this runs.
 */
function endsEarlierBody(socket: Socket & { parser?: { incoming?: IncomingMessage } }): boolean {
  const earlier = socket.parser?.incoming
  return earlier?.readableFlowing === true && !earlier.readableEnded && !earlier.destroyed
}

/** Whether a response to an earlier request is still in progress on this socket. */
export function isResponding(socket: Socket): boolean {
  // Node's public API reveals this in only one way: `assignSocket` throws if the socket already has
  // a response.
  const probe = new ServerResponse(new IncomingMessage(socket))
  try {
    probe.assignSocket(socket)
  } catch {
    return true
  }
  probe.detachSocket(socket)
  return false
}

/**
 * The length of the longest prefix of `verb` that is also a prefix of a method that Node knows. The
 * parser reads that far before it fails. If it failed sooner, the real verb must have begun in an
 * earlier packet, and `verb` is only the end of it.
 */
function knownPrefixLength(verb: string): number {
  let length = 0
  while (
    length < verb.length &&
    METHODS.some((known) => known.startsWith(verb.slice(0, length + 1)))
  ) {
    length++
  }
  return length
}
