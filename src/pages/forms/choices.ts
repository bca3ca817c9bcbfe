// The choices that a `<select>` or a set of checkboxes offers for a schema's field.
import { isDeepStrictEqual } from 'node:util'
import { typesOf, allowedValuesOf } from '../../input/convert/alternative.js'
import { convertText } from '../../input/convert/scalars.js'
import type { Shape } from '../../input/convert/shape.js'
import { alternativesOf, type JsonSchema } from '../../schema/json-schema.js'
import { tryPreprocess } from '../../schema/zod.js'

export interface Choice {
  /** The value as it appears in the JSON Schema's `enum` or `const`, or a boolean. */
  readonly value: unknown
  readonly label: string
  /** The HTML `value` attribute, which the browser submits. */
  readonly text: string
  /**
   * Whether the route's usual conversion of form fields turns `text` back into `value`. It doesn't
   * for the value `''`, or for the number `1` if the string `'1'` is also a choice. In such a case
   * `text` is `=` followed by the value as JSON, such as `=1`, and `read.ts` converts it back.
   */
  readonly roundTrips: boolean
}

/**
 * The label of each boolean, and the strings that can stand for it in a form. A field's
 * `z.preprocess` function may recognize only one of those strings, so each is tried in turn.
 */
const BOOLEAN_CHOICES = new Map<unknown, { label: string; encodings: string[] }>([
  [true, { label: 'Yes', encodings: ['true', 'on', '1', 'yes'] }],
  [false, { label: 'No', encodings: ['false', 'off', '0', 'no'] }],
])

/**
 * Lists a field's choices, except `null`, which the user chooses by leaving the field blank.
 * `source` is the field's own JSON Schema, and `root` is the whole form's.
 */
export function choicesOf(shape: Shape, source: JsonSchema, root: JsonSchema): Choice[] {
  const values = shape.schemas.flatMap(
    (one) => allowedValuesOf(one) ?? (typesOf(one).includes('boolean') ? [true, false] : []),
  )
  // Drop the union's own `title`, which labels the field. A choice is labelled only by the `title`
  // of the union member that it comes from.
  const { title: _, ...untitled } = source
  const options = alternativesOf(untitled, root)
  return [...new Set(values)]
    .filter((value) => value !== null)
    .map((value) => {
      const serialized = typeof value === 'object' ? JSON.stringify(value) : String(value)
      const { label = serialized || '(empty)', encodings = [serialized] } =
        BOOLEAN_CHOICES.get(value) ?? {}
      const text = encodings.find(
        (one) => /^.+$/.test(one) && parseChoiceText(one, shape) === value,
      )
      const title = options.find((one) => isDeepStrictEqual(allowedValuesOf(one), [value]))?.title
      return {
        value,
        label: title ?? label,
        text: text ?? `=${JSON.stringify(value)}`,
        roundTrips: text !== undefined,
      }
    })
}

/**
 * Runs a field's `z.preprocess` function on text. Returns the text unchanged if the field has no
 * such function, or if the function is async.
 */
export function preprocessText(text: string, { preprocessors: [first] }: Shape): unknown {
  const trial = first && tryPreprocess(first, text, 'nothing')
  return !trial || trial instanceof Promise ? text : trial.given
}

/**
 * Parses submitted text as the route would. A bigint is returned as a string, so that it can be
 * compared with the choices from the JSON Schema, which holds bigints as strings.
 */
function parseChoiceText(text: string, shape: Shape): unknown {
  const preprocessed = preprocessText(text, shape)
  const value = preprocessed === text ? convertText(text, shape, 'form') : preprocessed
  return typeof value === 'bigint' ? String(value) : value
}

/**
 * Returns the choices that the submitted strings (`texts`) stand for, in the order submitted. A
 * string selects a choice if it is that choice's `text`, or if the route would convert it to that
 * choice's value, as it converts `on` to `true`.
 */
export function chosenBy(
  texts: readonly string[],
  choices: readonly Choice[],
  shape: Shape,
): Choice[] {
  const byText = new Map(choices.map((choice) => [choice.text, choice]))
  const byValue = new Map(
    choices.filter(({ roundTrips }) => roundTrips).map((choice) => [choice.value, choice]),
  )
  return [
    ...new Set(
      texts.flatMap((text) => byText.get(text) ?? byValue.get(parseChoiceText(text, shape)) ?? []),
    ),
  ]
}
