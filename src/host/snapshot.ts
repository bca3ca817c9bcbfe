import type { OutgoingHttpHeaders } from 'node:http'
import type { Res } from '../http/message.js'

/** A response's status and headers at one moment. */
export interface HeadSnapshot {
  readonly status: number
  readonly headers: OutgoingHttpHeaders
}

export function snapshotHead(res: Res): HeadSnapshot {
  return { status: res.statusCode, headers: res.getHeaders() }
}

/** Reverts every change to the status and headers since the snapshot was taken. */
export function restoreHead(res: Res, { status, headers }: HeadSnapshot): void {
  res.statusCode = status
  for (const name of res.getHeaderNames()) if (!(name in headers)) res.removeHeader(name)
  for (const [name, value] of Object.entries(headers)) {
    if (res.getHeader(name) !== value) res.setHeader(name, value!)
  }
}
