// Finds the control that each error of a problem is about.
import { toJson } from '../../formats/json.js'
import { isPlainObject } from '../../input/fields.js'
import { keysInPointer } from '../../schema/pointer.js'
import { keysOf, type Issue } from '../../schema/standard.js'
import type { Control } from './control.js'
import type { Form } from './form.js'

export interface FormError {
  /** There is none for an error about the whole form, or about a field that it doesn't show. */
  readonly control: Control | undefined
  /** With those of its groups: `Address, Street`. */
  readonly label: string
  readonly message: string
}

interface FieldError {
  readonly keys: string[]
  readonly message: string
  readonly place?: unknown
}

export function formErrorsIn(errors: unknown, form: Form): FormError[] {
  return fieldErrorsIn(errors).map(({ keys, message, place }) => {
    const isElsewhere = place !== undefined && place !== (form.isSearch ? 'query' : 'body')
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
  return [control, ...(control.kind === 'group' ? chainTo(rest, control.members) : [])]
}

/** Besides our own list, a handler may give a schema's issues, or messages by their fields' names. */
function fieldErrorsIn(errors: unknown): FieldError[] {
  if (isPlainObject(errors) || errors instanceof Map) {
    const { formErrors, fieldErrors } = Object(errors)
    // As zod's `flattenError` gives them.
    if (isPlainObject(fieldErrors)) return [formErrors, fieldErrors].flatMap(fieldErrorsIn)
    return (errors instanceof Map ? [...errors] : Object.entries(errors)).flatMap(
      ([field, messages]) =>
        [messages ?? []].flat().map((one) => ({ keys: keysIn(field), message: messageOf(one) })),
    )
  }
  return (listIn(errors) ?? [errors ?? []].flat()).map((error) => {
    const { pointer, path, field, in: place } = Object(error)
    return { keys: keysIn(pointer ?? path ?? field), message: messageOf(error), place }
  })
}

/** arktype's lists are of classes of its own. */
function listIn(value: unknown): unknown[] | undefined {
  const isList = typeof value === 'object' && value !== null && Symbol.iterator in value
  return isList ? [...(value as Iterable<unknown>)] : undefined
}

function messageOf(error: unknown): string {
  const { detail, message = error } = Object(error)
  const text = detail ?? message
  return typeof text === 'string' ? text : toJson(text)
}

function keysIn(where: unknown): string[] {
  if (typeof where !== 'string') return keysOf({ path: listIn(where) as Issue['path'] })
  return /^[#/]/.test(where) ? keysInPointer(where) : (where.match(/[^.[\]]+/g) ?? [])
}
