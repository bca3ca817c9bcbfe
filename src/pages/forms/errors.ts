// Matches each entry in an error response's `errors` to the form control (an input, or the fieldset
// of a nested object) that it is about, so that its message can be shown beside that control.
import { toJson } from '../../formats/json.js'
import { isPlainObject } from '../../input/fields.js'
import { keysInPointer } from '../../schema/pointer.js'
import { keysOf, type Issue } from '../../schema/standard.js'
import type { Control } from './control.js'
import type { Form } from './form.js'

export interface FormError {
  /** `undefined` for an error about the whole form, or about a field that the form doesn't show. */
  readonly control: Control | undefined
  /** The control's label, after the labels of the fieldsets around it: `Address, Street`. */
  readonly label: string
  readonly message: string
}

interface ReportedError {
  readonly keys: string[]
  readonly message: string
  readonly location?: unknown
}

export function formErrorsIn(errors: unknown, form: Form): FormError[] {
  return fieldErrorsIn(errors).map(({ keys, message, location }) => {
    const isElsewhere = location !== undefined && location !== (form.isSearch ? 'query' : 'body')
    const chain = isElsewhere ? [] : form.shape ? chainTo(keys, form.controls) : form.controls
    const control = chain.at(-1)
    const rest = form.shape ? keys.slice(chain.length) : keys
    const isItem = control && control.kind !== 'json' && /^\d+$/.test(rest.join('.'))
    const where = isItem ? `Item ${Number(rest[0]) + 1}` : rest.join('.')
    return {
      control,
      label: chain.map(({ label }) => label).join(', '),
      message: where ? `${where}: ${message}` : message,
    }
  })
}

function chainTo([key, ...rest]: string[], controls: readonly Control[]): Control[] {
  const control = controls.find((one) => one.key === key && one.kind !== 'hidden')
  if (!control) return []
  return [control, ...(control.kind === 'group' ? chainTo(rest, control.children) : [])]
}

/**
 * Converts an error response's `errors` to one common form. Copperhead's own validation gives an
 * array of `{ in, pointer, detail }`. A handler may instead give the issues that a schema library
 * reported, or an object of messages by field name, such as `{ name: 'Taken' }`.
 */
function fieldErrorsIn(errors: unknown): ReportedError[] {
  if (isPlainObject(errors) || errors instanceof Map) {
    const { formErrors, fieldErrors } = Object(errors)
    // `{ formErrors, fieldErrors }` is the result of zod's `flattenError`.
    if (isPlainObject(fieldErrors)) return [formErrors, fieldErrors].flatMap(fieldErrorsIn)
    return (errors instanceof Map ? [...errors] : Object.entries(errors)).flatMap(
      ([field, messages]) =>
        [messages ?? []].flat().map((one) => ({ keys: keysIn(field), message: messageOf(one) })),
    )
  }
  return (iterableToArray(errors) ?? [errors ?? []].flat()).map((error) => {
    const { pointer, path, field, in: location } = Object(error)
    return { keys: keysIn(pointer ?? path ?? field), message: messageOf(error), location }
  })
}

/** Copies any iterable object to a plain array, since arktype uses its own collection classes. */
function iterableToArray(value: unknown): unknown[] | undefined {
  const isIterable = typeof value === 'object' && value !== null && Symbol.iterator in value
  return isIterable ? [...(value as Iterable<unknown>)] : undefined
}

function messageOf(error: unknown): string {
  const { detail, message = error } = Object(error)
  const text = detail ?? message
  return typeof text === 'string' ? text : toJson(text)
}

function keysIn(where: unknown): string[] {
  if (typeof where !== 'string') return keysOf({ path: iterableToArray(where) as Issue['path'] })
  return /^[#/]/.test(where) ? keysInPointer(where) : (where.match(/[^.[\]]+/g) ?? [])
}
