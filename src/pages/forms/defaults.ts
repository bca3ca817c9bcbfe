// How a control shows its field's default. One that it can't show is left for the schema to give.
import { isDeepStrictEqual } from 'node:util'
import type { Shape } from '../../input/convert/shape.js'
import type { Kind } from './control.js'
import { isTaken } from './inputs.js'

/** A default that a function makes afresh belongs to the request that gets it. */
export function defaultOf({ schemas }: Shape): unknown {
  return schemas.find((one) => 'default' in one && !one.hasFreshDefault)?.default
}

/** What a browser sends for a control that shows this default. */
export function presetOf(control: Kind, shape: Shape, fallback: unknown): string[] {
  if ('choices' in control) {
    const { kind, choices } = control
    const values = kind === 'checkboxes' ? [fallback].flat() : [fallback]
    const chosen = values.flatMap(
      (one) => choices.find(({ value }) => isDeepStrictEqual(one, value)) ?? [],
    )
    return (kind === 'hidden' && chosen.length === 0 ? choices.slice(-1) : chosen).map(
      ({ text }) => text,
    )
  }
  if (fallback == null) return []
  if (control.kind === 'json') return [JSON.stringify(fallback)]
  if (control.kind === 'lines') {
    const lines = [fallback].flat().map(String)
    const isLine = (text: string): boolean =>
      /^.*\S.*$/.test(text) && isTaken(text, shape.list!.at(0))
    return lines.length > 0 && lines.every(isLine) ? [lines.join('\n')] : []
  }
  if (control.kind !== 'input') return []
  // A day is its midnight in UTC.
  const text = String(fallback).replace(shape.types.has('date') ? 'T00:00:00.000Z' : '', '')
  const { holds, allows } = control.input
  return text !== '' && holds(text) && allows?.(text) !== false && isTaken(text, shape)
    ? [text]
    : []
}
