import { isOver, whenClosed } from '../../host/connection.js'
import type { ResponseBody, SendContext } from '../context.js'
import type { Outlet } from './outlet.js'

export const DEFAULT_MAX_IDLE_MS = 15_000

/**
 * Writes a comment line to a server-sent event stream whenever it has been idle for `maxIdleMs`, so
 * that proxies don't close the connection.
 */
export function keepAlive({ req, res, settings }: SendContext, outlet: Outlet): void {
  const { maxIdleMs } = settings
  if (maxIdleMs === 0 || res.hasHeader('content-length')) return
  let last: ResponseBody = '\n\n'

  const timer = setTimeout(() => {
    if (isOver(req, res) || outlet.hasEnded) return
    // Write only between events (after a blank line). A handler that produces raw event text may be
    // in the middle of one.
    if (/(?:\r?\n){2}$/.test(String(Buffer.from(last.slice(-4))))) outlet.interject(':\n\n')
    timer.refresh()
  }, maxIdleMs)
  outlet.onWrite = (chunk) => {
    if (chunk.length > 0) last = chunk
    timer.refresh()
  }
  whenClosed(req, res, () => {
    outlet.onWrite = undefined
    clearTimeout(timer)
  })
}
