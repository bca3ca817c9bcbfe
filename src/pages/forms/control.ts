// The types of a generated form's controls. A control is the HTML input, or the group of inputs,
// for one field of a schema.
import type { Shape } from '../../input/convert/shape.js'
import type { Choice } from './choices.js'
import type { InputSpec } from './inputs.js'

export interface ControlField {
  readonly key: string
  /** The HTML `name`, with brackets for nested fields: `address[street]`. */
  readonly name: string
  readonly shape: Shape
  readonly label: string
  readonly hints: readonly string[]
  /** Whether the route would reject the form if this field were left blank. */
  readonly isRequired: boolean
  readonly isPassword: boolean
  /** The field's own default, as the strings that a browser would submit for it. */
  readonly preset: readonly string[]
  /**
   * The strings that the control shows in a new form: the field's default, or its value in the
   * enclosing object's default. Empty for a visible control in an optional group.
   */
  readonly initial: readonly string[]
}

export type ControlKind =
  | { readonly kind: 'input'; readonly input: InputSpec }
  | { readonly kind: 'hidden' | 'checkbox' | 'select' | 'checkboxes'; readonly choices: Choice[] }
  | { readonly kind: 'file'; readonly accept: string }
  /**
   * Textareas: `lines` holds an array with one item per line, and `json` holds any value as JSON.
   */
  | { readonly kind: 'lines' | 'json' }
  | {
      readonly kind: 'group'
      readonly children: readonly Control[]
      /** Whether the whole object is omitted (or `null`) when none of its controls is filled in. */
      readonly isOptional: boolean
    }

export type Control = ControlField & ControlKind

/** Flattens a tree of controls, listing each group before the controls in it. */
export function flattenControls(controls: readonly Control[]): Control[] {
  return controls.flatMap((one) =>
    one.kind === 'group' ? [one, ...flattenControls(one.children)] : one,
  )
}

/** Whether a control is one or more checkboxes, for which browsers submit nothing if unchecked. */
export function isCheckboxControl({ kind }: Control): boolean {
  return kind === 'checkbox' || kind === 'checkboxes'
}
