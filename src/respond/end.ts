import { OutgoingMessage } from 'node:http'
import { Socket } from 'node:net'
import type { Body, Res } from './exchange.js'

// Before Node 24, `end(body)` queues an empty chunk behind the body. Two chunks take a vectored
// write, which costs a small response about 4% of its time.
const END_ADDS_A_CHUNK = Number.parseInt(process.versions.node) < 24

const { write, end } = OutgoingMessage.prototype

/** As `res.end(body)`, but as a single chunk where that is quicker. */
export function endWith(res: Res, body: Body): void {
  if (END_ADDS_A_CHUNK && writesStraightOut(res)) {
    res.cork()
    res.write(body)
    res.uncork()
    res.end()
  } else {
    res.end(body)
  }
}

/**
 * Middleware that wraps `end`, as sessions do, counts on holding the body back. TLS finishes a
 * write later, so there the empty chunk would become a write of its own.
 */
function writesStraightOut(res: Res): boolean {
  return res.end === end && res.write === write && res.socket?.constructor === Socket
}
