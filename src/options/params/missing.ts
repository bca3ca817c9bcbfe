// Warns of a route that can never match, because its `params` schema requires a parameter that the
// route's path doesn't have.
import type { Shape } from '../../input/convert/shape.js'
import { missingParams } from '../../input/url.js'
import { InputValidator } from '../../input/validator.js'
import type { Schema } from '../../schema/standard.js'
import type { RouteContext } from '../option.js'

/**
 * Caches each schema's `Shape` (its fields and their types). Many routes share one schema, and
 * converting it to JSON Schema for each route would slow start-up.
 */
const shapes = new WeakMap<Schema, Shape>()

export function warnOfMissingParams(params: Schema, { method, patterns }: RouteContext): void {
  const shape = shapes.get(params) ?? new InputValidator(params, 'params', '').shape
  if (!shape) return
  shapes.set(params, shape)
  for (const { keys, source } of patterns) {
    const names = keys.map(({ name }) => name)
    const missing = missingParams(params, shape, names)
    if (missing.length === 0) continue
    process.emitWarning(
      `${method} ${source} can never match: its params schema needs ${missing.map((name) => `'${name}'`).join(' and ')}, ` +
        "which the path lacks. For a mount's parameter, write createRouter({ mergeParams: true }).",
      { code: 'COPPERHEAD_MISSING_PARAM' },
    )
  }
}
