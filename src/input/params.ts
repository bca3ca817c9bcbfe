import type { Params } from '../match/params.js'
import type { Result } from '../values/schema.js'
import type { Checker } from './checker.js'
import { fieldsIn } from './fields.js'

/** Gives the checked parameters, or `undefined` where the route doesn't match them. */
export type ParamsCheck = (params: Params) => Result | undefined

export function paramsCheck(checker: Checker, owner: string): ParamsCheck {
  return (params) => {
    const result = checker.checkText(fieldsIn(params), 'path')
    if (!(result instanceof Promise)) return result.issues ? undefined : result
    result.catch(() => {})
    throw new TypeError(
      `The params schema of ${owner} must be synchronous, since it is part of matching. ` +
        'Move its async check to the handler.',
    )
  }
}
