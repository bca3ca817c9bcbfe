import { isSchema } from '../values/schema.js'
import { checkKeys, quote } from './mistakes.js'
import { SHARED_OPTIONS } from './shared-options.js'
import type { RouteOptions } from './types/options.js'

const FOR_MOUNTS = ['type', 'consumes']
export const INPUTS = ['params', 'query', 'body'] as const
const ROUTE_OPTIONS = [...FOR_MOUNTS, ...INPUTS, ...SHARED_OPTIONS, 'openapi']

/** What the options are given to. */
export type Holder = 'route' | 'all' | 'use'

export function checkRouteOptions(options: RouteOptions, holder: Holder): void {
  for (const name of INPUTS) {
    const given: unknown = options[name]
    if (given === undefined) continue
    if (holder !== 'route') {
      throw new TypeError(
        `'${name}' is not an option of ${holder}, whose checks would not reach the routes after it. ` +
          `Put it on each route: router.post(path, { ${name}: schema }, handler).`,
      )
    }
    if (isSchema(given) || (given === true && name !== 'params')) continue
    const orTrue = name === 'params' ? '' : ', or true'
    throw new TypeError(
      `${quote(given, 0)} is not a schema. '${name}' takes a Standard Schema, such as z.object({ … })${orTrue}.`,
    )
  }
  checkKeys(options, holder === 'use' ? FOR_MOUNTS : ROUTE_OPTIONS)
  checkNotes(options.openapi)
}

function checkNotes(notes: RouteOptions['openapi']): void {
  if (notes === undefined || notes === false) return
  const isObject = typeof notes === 'object' && notes !== null && !isSchema(notes)
  if (isObject && (notes.returns === undefined || isSchema(notes.returns))) return
  throw new TypeError(
    `${quote(notes, 0)} doesn't describe a route. Write openapi: { summary: 'Text', returns: schema }, or false.`,
  )
}
