// Works out how a form control (an input, select or textarea) shows its field's default value. A
// control that can't show the default starts blank, and the schema applies the default when the
// form is submitted.
import { isDeepStrictEqual } from 'node:util'
import type { Shape } from '../../input/convert/shape.js'
import type { ControlKind } from './control.js'
import { isValidText } from './inputs.js'

/**
 * Returns a field's default value. Returns `undefined` if it has none, or if a function computes a
 * different default for each request, such as a random id.
 */
export function defaultOf({ schemas }: Shape): unknown {
  return schemas.find((one) => 'default' in one && !one.hasFreshDefault)?.default
}

/**
 * Converts a default value (`fallback`) to the strings that a browser would submit if the control
 * showed that value. Returns an empty array if a visible control can't show it.
 */
export function presetOf(control: ControlKind, shape: Shape, fallback: unknown): string[] {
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
      /^.*\S.*$/.test(text) && isValidText(text, shape.list!.at(0))
    return lines.length > 0 && lines.every(isLine) ? [lines.join('\n')] : []
  }
  if (control.kind !== 'input') return []
  // A date input holds only the day, which the route reads as midnight UTC, so strip that time.
  const text = String(fallback).replace(shape.types.has('date') ? 'T00:00:00.000Z' : '', '')
  const { canHold, isInRange } = control.input
  return text !== '' && canHold(text) && isInRange?.(text) !== false && isValidText(text, shape)
    ? [text]
    : []
}
