// The form of one schema. It is made when a browser first needs it, by which time the schema is whole.
import { isDeepStrictEqual } from 'node:util'
import { shapeOf, type Shape } from '../../input/convert/shape.js'
import { OneTimeWarning } from '../../messages/warning.js'
import { descriptionOf } from '../../schema/description.js'
import { TO_GET_JSON_SCHEMA, type JsonSchema } from '../../schema/json-schema.js'
import type { Schema } from '../../schema/standard.js'
import type { Control } from './control.js'
import { controlsOf, type Scope } from './controls.js'
import { jsonHintOf, noteOf } from './words.js'

/** A form that has this field is one of ours, and so is read by its controls. */
export const MARK = '_form'
/** The name of the one box, where the schema has no fields to show. */
const WHOLE = '_json'

export interface Form {
  readonly title: string | undefined
  readonly description: string | undefined
  readonly isSearch: boolean
  readonly controls: readonly Control[]
  /** The object whose fields the controls are. Without one, the only control is a box for all of it. */
  readonly shape: Shape | undefined
  /** `MARK`, unless the schema has a field of that name. */
  readonly mark: string
}

type Setting = Pick<Scope, 'isSearch' | 'takesFiles'>

/** Gives the way to get a schema's form. */
export function formFor(schema: Schema, setting: Setting, owner: string): () => Form {
  let made: Form | undefined
  let defaults: (() => boolean)[] = []
  const warning = new OneTimeWarning('COPPERHEAD_FORM')
  const warn = (message: string): void => warning.give(`The form of ${owner} ${message}`)

  /** zod doesn't tell a default from a function that gives one, such as today's date. So it is asked again. */
  function watchDefaults({ override }: JsonSchema): JsonSchema {
    return {
      override(context: JsonSchema): void {
        override(context)
        const { def } = context.zodSchema._zod
        if (!('defaultValue' in def) || context.jsonSchema.hasFreshDefault) return
        const shown = def.defaultValue
        defaults.push(() => isDeepStrictEqual(def.defaultValue, shown))
      },
    }
  }

  return () => {
    if (made && defaults.every((isSame) => isSame())) return made
    defaults = []
    const adjust = schema['~standard'].vendor === 'zod' ? watchDefaults : undefined
    const description = descriptionOf(schema, { side: 'input', adjust })
    if (!description) {
      warn(
        `is one box for JSON, since its schema gives no JSON Schema. To give it one, ${TO_GET_JSON_SCHEMA}`,
      )
    }
    const root = description?.root ?? {}
    const shape = shapeOf(description ?? { root, preprocessors: [], hasNonJson: false })
    const onUnfillable = (name: string): void =>
      warn(
        `can't fill its required field '${name}'. A file needs a POST that consumes 'multipart'.`,
      )
    const controls = controlsOf(shape, { ...setting, root, onUnfillable })
    let mark = MARK
    while (shape.objects.some(({ names }) => names.has(mark))) mark += '_'
    return (made = {
      title: noteOf('title', root, root),
      description: noteOf('description', root, root),
      isSearch: setting.isSearch,
      controls: controls ?? [boxFor(shape, setting)],
      shape: controls && shape,
      mark,
    })
  }
}

function boxFor(shape: Shape, { isSearch }: Setting): Control {
  return {
    kind: 'json',
    key: WHOLE,
    name: WHOLE,
    shape,
    label: isSearch ? 'Query' : 'Data',
    hints: [jsonHintOf(shape)],
    isRequired: false,
    isPassword: false,
    preset: [],
    initial: [],
  }
}
