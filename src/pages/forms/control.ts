// What a form is made of.
import type { Shape } from '../../input/convert/shape.js'
import type { Choice } from './choices.js'
import type { Input } from './inputs.js'

export interface Field {
  readonly key: string
  /** As the route reads it: `address[street]`. */
  readonly name: string
  readonly shape: Shape
  readonly label: string
  readonly hints: readonly string[]
  /** Whether the route would refuse it blank. */
  readonly isRequired: boolean
  readonly isPassword: boolean
  /** Its default, as a browser would send that. */
  readonly preset: readonly string[]
  /** What it starts with: its default or its part of its group's, but in an optional group nothing. */
  readonly initial: readonly string[]
}

export type Kind =
  | { readonly kind: 'input'; readonly input: Input }
  | { readonly kind: 'hidden' | 'checkbox' | 'select' | 'checkboxes'; readonly choices: Choice[] }
  | { readonly kind: 'file'; readonly accept: string }
  /** A list with an item on each line, and a box for anything else. */
  | { readonly kind: 'lines' | 'json' }
  | {
      readonly kind: 'group'
      readonly members: readonly Control[]
      /** Whether it is left out as a whole, where none of its members is filled in. */
      readonly isOptional: boolean
    }

export type Control = Field & Kind

/** These controls, each followed by all that it holds. */
export function allIn(controls: readonly Control[]): Control[] {
  return controls.flatMap((one) => (one.kind === 'group' ? [one, ...allIn(one.members)] : one))
}

/** A browser sends nothing for one that is unticked. */
export function isCheckbox({ kind }: Control): boolean {
  return kind === 'checkbox' || kind === 'checkboxes'
}
