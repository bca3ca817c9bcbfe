// The values that a select or a set of boxes offers.
import { isDeepStrictEqual } from 'node:util'
import { typesOf, valuesOf } from '../../input/convert/alternative.js'
import { fromText } from '../../input/convert/scalars.js'
import type { Shape } from '../../input/convert/shape.js'
import { alternativesOf, type JsonSchema } from '../../schema/json-schema.js'
import { tryPreprocess } from '../../schema/zod.js'

export interface Choice {
  /** As the JSON Schema has it. */
  readonly value: unknown
  readonly label: string
  /** What the browser sends. */
  readonly text: string
  /** Whether the route reads that text as the value by itself, as it doesn't `''`, or `1` beside `'1'`. */
  readonly isPlain: boolean
}

/** A function that runs before the check may know only one of these spellings. */
const BOOLEANS = new Map<unknown, { label: string; spellings: string[] }>([
  [true, { label: 'Yes', spellings: ['true', 'on', '1', 'yes'] }],
  [false, { label: 'No', spellings: ['false', 'off', '0', 'no'] }],
])

/** `null` is not among them, since a blank stands for it. `source` is the field's own JSON Schema. */
export function choicesOf(shape: Shape, source: JsonSchema, root: JsonSchema): Choice[] {
  const values = shape.schemas.flatMap(
    (one) => valuesOf(one) ?? (typesOf(one).includes('boolean') ? [true, false] : []),
  )
  // The title of a union is the field's, and those of its members are their own.
  const { title: _, ...untitled } = source
  const members = alternativesOf(untitled, root)
  return [...new Set(values)]
    .filter((value) => value !== null)
    .map((value) => {
      const spelt = typeof value === 'object' ? JSON.stringify(value) : String(value)
      const { label = spelt || '(empty)', spellings = [spelt] } = BOOLEANS.get(value) ?? {}
      const text = spellings.find((one) => /^.+$/.test(one) && readingOf(one, shape) === value)
      const title = members.find((one) => isDeepStrictEqual(valuesOf(one), [value]))?.title
      return {
        value,
        label: title ?? label,
        text: text ?? `=${JSON.stringify(value)}`,
        isPlain: text !== undefined,
      }
    })
}

/** What a field's `z.preprocess` makes of some text. One that is async is taken to hand it on. */
export function madeOf(text: string, { preprocessors: [first] }: Shape): unknown {
  const trial = first && tryPreprocess(first, text, 'nothing')
  return !trial || trial instanceof Promise ? text : trial.given
}

/** The value that text gives. A JSON Schema has a bigint as its digits. */
function readingOf(text: string, shape: Shape): unknown {
  const made = madeOf(text, shape)
  const value = made === text ? fromText(text, shape, 'form') : made
  return typeof value === 'bigint' ? String(value) : value
}

/** The choices that some texts pick, in any spelling, and in their order. */
export function chosenBy(
  texts: readonly string[],
  choices: readonly Choice[],
  shape: Shape,
): Choice[] {
  const byText = new Map(choices.map((choice) => [choice.text, choice]))
  const byValue = new Map(
    choices.filter(({ isPlain }) => isPlain).map((choice) => [choice.value, choice]),
  )
  return [
    ...new Set(
      texts.flatMap((text) => byText.get(text) ?? byValue.get(readingOf(text, shape)) ?? []),
    ),
  ]
}
