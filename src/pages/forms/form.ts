// Builds the model of an HTML form from a route's validation schema, such as a zod schema. The
// model has a control (an input, or a group of inputs) for each field. It is built only when a
// browser first needs it, so that schemas referred to through `z.lazy` are defined by then.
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
 * The name of the hidden field that marks a submission as coming from a generated form. `read.ts`
 * rewrites the fields of such a submission before they are validated, for example to turn a blank
 * input into `null`.
 */
export const MARK = '_form'
/** If the schema can't be shown field by field, the form is one JSON textarea with this name. */
const JSON_FIELD = '_json'

export interface Form {
  readonly title: string | undefined
  readonly description: string | undefined
  readonly isSearch: boolean
  readonly controls: readonly Control[]
  /**
   * The fields and types of the object that the form submits, from which `controls` were made. It
   * is `undefined` if the form is one JSON textarea.
   */
  readonly shape: Shape | undefined
  /**
   * The name of the hidden field described at `MARK`. Underscores are appended to `MARK` if the
   * schema has a field of the same name.
   */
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
   * Records the current value of each default in a zod schema, so that the cached form can be
   * rebuilt if one changes. A default may come from a function, such as one that returns today's
   * date, and zod doesn't reveal which defaults do.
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
