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
  /** The default that the field's own schema declares, as the strings a browser would submit. */
  readonly preset: readonly string[]
  /**
   * The strings that the control shows before the user has entered anything. They come from the
   * default of the enclosing object if it has one, and otherwise from the field's own default.
   * Inside an optional nested object (see `isOptional`), every visible control starts empty.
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
      /**
       * A group shows the fields of a nested object. If this is true and the user leaves all of
       * `children` blank, that object is left out of the submitted data, or set to `null`.
       */
      readonly isOptional: boolean
    }

export type Control = ControlField & ControlKind

/** Flattens a tree of controls, listing each group before the controls in it. */
export function flattenControls(controls: readonly Control[]): Control[] {
  return controls.flatMap((one) =>
    one.kind === 'group' ? [one, ...flattenControls(one.children)] : one,
  )
}

/** Whether a control is a checkbox or a set of them. Browsers don't submit unchecked boxes. */
export function isCheckboxControl({ kind }: Control): boolean {
  return kind === 'checkbox' || kind === 'checkboxes'
}
