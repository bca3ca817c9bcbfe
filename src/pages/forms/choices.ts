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
   * Whether ordinary field parsing turns `text` back into `value`. That fails for `''`, or for `1`
   * if `'1'` is also a choice. Then `text` is `=` and the value's JSON, which `read.ts` maps back.
   */
  readonly roundTrips: boolean
}

/** A field's `z.preprocess` may recognize only one of these encodings, so each is tried in turn. */
const BOOLEAN_CHOICES = new Map<unknown, { label: string; encodings: string[] }>([
  [true, { label: 'Yes', encodings: ['true', 'on', '1', 'yes'] }],
  [false, { label: 'No', encodings: ['false', 'off', '0', 'no'] }],
])

/**
 * Lists a field's choices, except `null`, which is submitted as a blank. `source` is the field's
 * own JSON Schema, and `root` is the whole form's.
 */
export function choicesOf(shape: Shape, source: JsonSchema, root: JsonSchema): Choice[] {
  const values = shape.schemas.flatMap(
    (one) => allowedValuesOf(one) ?? (typesOf(one).includes('boolean') ? [true, false] : []),
  )
  // A union's title labels the whole field. Only the titles of its options label the choices.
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
 * such function, or an async one.
 */
export function preprocessText(text: string, { preprocessors: [first] }: Shape): unknown {
  const trial = first && tryPreprocess(first, text, 'nothing')
  return !trial || trial instanceof Promise ? text : trial.given
}

/**
 * Parses submitted text as the route would. A bigint is returned as a string, as in JSON Schema.
 */
function parseChoiceText(text: string, shape: Shape): unknown {
  const preprocessed = preprocessText(text, shape)
  const value = preprocessed === text ? convertText(text, shape, 'form') : preprocessed
  return typeof value === 'bigint' ? String(value) : value
}

/**
 * The choices that submitted texts select, in the order submitted. Any encoding that the route
 * parses counts, such as `on` for `true`.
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
