import { inspect } from 'node:util'
import type { Req } from '../http/message.js'
import { canAnswer } from '../respond/connection.js'
import type { SendContext } from '../respond/context.js'
import { demand, trails } from '../respond/problem/debug.js'
import { commitmentsOf } from '../respond/watch.js'
import { kindOf } from '../values/kind.js'
import { listRoutes } from './listing.js'
import type { RouteTable, Step } from './table.js'
import { patternOf, type Position } from './trace.js'

const PATIENCE_MS = 3000

/** Begins or extends the request's trail, if anyone may ask for it. */
export function leaveTrail(req: Req, table: RouteTable, isOutermost: boolean): void {
  const { debug } = table.settings
  if (!debug && !demand.forAllTrails) return
  const trail = trails.get(req) ?? { listers: new Set(), returnedNothing: [], isDebugged: false }
  trails.set(req, trail)
  trail.isDebugged ||= debug
  if (!isOutermost && trail.listers.size > 0) return
  trail.listers.add(() =>
    listRoutes(table).map(({ method, path, types }) =>
      `${method} ${path} ${types.join(', ')}`.trim(),
    ),
  )
}

export function noteFallThrough(position: Position): void {
  const trail = trails.get(position.req)
  trail?.returnedNothing.push(`${position.match!.value.method} ${patternOf(position)}`)
}

/** Says why a request hangs, if it still does some seconds after a value was ignored. */
export function noteIgnored(
  flow: SendContext & { turn: number },
  step: Step,
  value: unknown,
): void {
  if (!trails.get(flow.req)?.isDebugged || kindOf(value) === 'by-product') return
  const { turn, res } = flow
  const before = commitmentsOf(res)
  const timer = setTimeout(() => {
    if (flow.turn !== turn || !canAnswer(flow) || commitmentsOf(res) > before) return
    const fix =
      step.role === 'handler'
        ? 'take only req, or return reply(value)'
        : 'return reply(value), or call next'
    console.error(
      `The ${step.role} of ${step.owner} returned ${inspect(value, { depth: -1, maxStringLength: 40 })}, ` +
        `which was ignored, and the request is still unanswered. To answer, ${fix}.`,
    )
  }, PATIENCE_MS)
  timer.unref()
}
