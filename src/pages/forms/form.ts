// Builds the model of an HTML form from a schema. A form is built when a browser first needs it, by
// which time any schemas that it refers to lazily have been defined.
import { isDeepStrictEqual } from 'node:util'
import { shapeOf, type Shape } from '../../input/convert/shape.js'
import { OneTimeWarning } from '../../messages/warning.js'
import { descriptionOf } from '../../schema/description.js'
import { TO_GET_JSON_SCHEMA, type JsonSchema } from '../../schema/json-schema.js'
import type { Schema } from '../../schema/standard.js'
import type { Control } from './control.js'
import { controlsOf, type FormScope } from './controls.js'
import { jsonHintOf, annotationOf } from './words.js'

/**
 * The name of the hidden field that marks a submission as coming from a generated form. Such a
 * submission is interpreted according to the form's controls (see `read.ts`).
 */
export const MARK = '_form'
/** The name of the single JSON textarea that is shown if the schema has no named fields to show. */
const JSON_FIELD = '_json'

export interface Form {
  readonly title: string | undefined
  readonly description: string | undefined
  readonly isSearch: boolean
  readonly controls: readonly Control[]
  /**
   * The object schema that the controls come from. `undefined` if the form is one JSON textarea.
   */
  readonly shape: Shape | undefined
  /** The marker field's name: `MARK`, with underscores appended if the schema uses that name. */
  readonly mark: string
}

type Setting = Pick<FormScope, 'isSearch' | 'takesFiles'>

/**
 * Returns a function that builds and caches a schema's form. `owner` names the route in warnings.
 */
export function formFor(schema: Schema, setting: Setting, owner: string): () => Form {
  let made: Form | undefined
  let defaults: (() => boolean)[] = []
  const warning = new OneTimeWarning('COPPERHEAD_FORM')
  const warn = (message: string): void => warning.give(`The form of ${owner} ${message}`)

  /**
   * Records each zod default, so that the form can be rebuilt when one changes. zod doesn't reveal
   * whether a default is a constant or comes from a function, such as one for today's date.
   */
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
      title: annotationOf('title', root, root),
      description: annotationOf('description', root, root),
      isSearch: setting.isSearch,
      controls: controls ?? [jsonControlFor(shape, setting)],
      shape: controls && shape,
      mark,
    })
  }
}

function jsonControlFor(shape: Shape, { isSearch }: Setting): Control {
  return {
    kind: 'json',
    key: JSON_FIELD,
    name: JSON_FIELD,
    shape,
    label: isSearch ? 'Query' : 'Data',
    hints: [jsonHintOf(shape)],
    isRequired: false,
    isPassword: false,
    preset: [],
    initial: [],
  }
}
