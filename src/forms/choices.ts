// The values that a select or a set of boxes offers.
import { isDeepStrictEqual } from 'node:util'
import { typesOf, valuesOf } from '../input/convert/alternative.js'
import { fromText } from '../input/convert/scalars.js'
import type { Shape } from '../input/convert/shape.js'
import { alternativesOf, type JsonSchema } from '../schema/json-schema.js'

export interface Choice {
  /** As the JSON Schema has it. */
  readonly value: unknown
  readonly label: string
  /** What the browser sends. */
  readonly text: string
  /** Whether the route reads that text as the value by itself, as it doesn't `''`, or `1` beside `'1'`. */
  readonly isPlain: boolean
}

const BOOLEANS = new Map<unknown, string>([
  [true, 'Yes'],
  [false, 'No'],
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
      const read = fromText(spelt, shape, 'form')
      const isPlain =
        /^.+$/.test(spelt) && (typeof read === 'bigint' ? String(read) : read) === value
      const title = members.find((one) => isDeepStrictEqual(valuesOf(one), [value]))?.title
      const label = title ?? BOOLEANS.get(value) ?? (spelt || '(empty)')
      return { value, label, text: isPlain ? spelt : `=${JSON.stringify(value)}`, isPlain }
    })
}

/** Whether something that was sent picks this choice, in any spelling. */
export function isChosen(choice: Choice, sent: unknown, shape: Shape): boolean {
  if (typeof sent !== 'string' || sent === choice.text) return sent === choice.text
  return choice.isPlain && fromText(sent, shape, 'form') === choice.value
}
