import { IncomingMessage, METHODS, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { isKnownMethod, isToken } from '../http/syntax.js'

/** What Node gives to `clientError` when its parser fails. */
export interface ParseError extends Error {
  code?: string
  rawPacket?: Buffer
  bytesParsed?: number
}

/**
 * The verb, in upper case, that Node's parser turned a request away for. There is none where it
 * failed for another reason, or where the packet may not begin a request of its own.
 */
export function rejectedVerb(error: ParseError, socket: Socket): string | undefined {
  const { code, rawPacket, bytesParsed = Infinity } = error
  if (!rawPacket || (code !== 'HPE_INVALID_METHOD' && code !== 'HPE_INVALID_CONSTANT')) return
  const line = rawPacket.toString('latin1').split('\n', 1)[0]!
  const written = line.slice(0, Math.max(line.indexOf(' '), 0))
  if (!isToken(written) || isKnownMethod(written.toUpperCase())) return

  // The parser knows RTSP's verbs, and objects to those only when it meets `HTTP/`.
  const latest = code === 'HPE_INVALID_METHOD' ? written.length : line.length
  if (bytesParsed > latest || bytesParsed < knownPrefixLength(written)) return
  const followsStrayBytes = socket.bytesWritten === 0 && socket.bytesRead > rawPacket.length
  if (followsStrayBytes || endsEarlierBody(socket) || isResponding(socket)) return
  return written.toUpperCase()
}

/**
 * Whether the packet began with the end of a body that was answered early, whose last letters
 * could pass for the verb's first. A body that is being drained ends a tick after its last packet.
 */
function endsEarlierBody(socket: Socket & { parser?: { incoming?: IncomingMessage } }): boolean {
  const earlier = socket.parser?.incoming
  return earlier?.readableFlowing === true && !earlier.readableEnded && !earlier.destroyed
}

/** Whether an earlier request on the connection is still being answered. */
export function isResponding(socket: Socket): boolean {
  // Node shows this only by refusing to give the socket to a second response.
  const probe = new ServerResponse(new IncomingMessage(socket))
  try {
    probe.assignSocket(socket)
  } catch {
    return true
  }
  probe.detachSocket(socket)
  return false
}

/** How far the parser gets into a verb. If it failed sooner, the verb began in an earlier packet. */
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
