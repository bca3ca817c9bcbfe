// Converts parsed JSON, or the result of a custom body parser, to the types that the route's schema
// expects. Such data already has numbers and booleans, so only dates and bigints are converted. A
// `Shape` says what the schema accepts at each position.
import { isPlainObject } from '../fields.js'
import { checkStructure, describeSyntaxError } from '../json.js'
import { Conversion, type Converted, type InputPath } from './conversion.js'
import { inputForPreprocessors } from './preprocess.js'
import { convertJsonValue } from './scalars.js'
import type { Shape } from './shape.js'
import { chooseListShape, chooseObjectShape, type Previewer } from './union.js'

/** Returns the data with its dates and bigints converted. Doesn't mutate `data`. */
export function convertData(shape: Shape, data: unknown): Converted | Promise<Converted> {
  const conversion = new Conversion()
  return conversion.run(() => readData(shape, data, undefined, conversion))
}

export function readJsonField(
  shape: Shape,
  { text }: { readonly text: string },
  path: InputPath,
  conversion: Conversion,
): unknown {
  const data = parseJsonField(text, path, conversion)
  return data === undefined ? undefined : convertDataValue(shape, data, path, conversion)
}

/** Parses a field's JSON. If it is invalid, records an issue and returns `undefined`. */
export function parseJsonField(text: string, path: InputPath, conversion: Conversion): unknown {
  conversion.countJson(text)
  let data: unknown
  try {
    data = JSON.parse(text)
  } catch (error) {
    return conversion.reject(
      path,
      `This field is ${describeSyntaxError(text, error as SyntaxError)}`,
    )
  }
  checkStructure(data, 'the JSON of a field')
  return data
}

function readData(shape: Shape, data: unknown, path: InputPath, conversion: Conversion): unknown {
  const converted = convertDataValue(shape, data, path, conversion)
  if (shape.preprocessors.length === 0) return converted
  return inputForPreprocessors(shape, data, converted, path, conversion)
}

const PREVIEWER: Previewer<unknown> = {
  propertiesOf: (_, data) => (isPlainObject(data) ? new Map(Object.entries(data)) : undefined),
  shallowValueOf: (shape, data) => convertJsonValue(data, shape),
}

function convertDataValue(
  shape: Shape,
  data: unknown,
  path: InputPath,
  conversion: Conversion,
): unknown {
  if (shape.list && Array.isArray(data)) {
    const list = chooseListShape(shape, data, PREVIEWER)
    const readItems = (): unknown[] =>
      data.map((item, key) => readData(list.at(key), item, { parent: path, key }, conversion))
    // The schema will reject an array that is too long. So skip the "trials" for its items: the
    // test runs that find out whether a `z.preprocess` function needs the raw or the converted
    // value.
    return data.length > list.maxItems ? conversion.withoutTrials(readItems) : readItems()
  }
  if (shape.objects.length === 0 || !isPlainObject(data)) {
    if (!isMistakenForObject(shape, data))
      return conversion.accept(path, convertJsonValue(data, shape))
    return conversion.reject(path, `This field takes an object, not a ${data.constructor.name}`)
  }

  const object = chooseObjectShape(shape, data, PREVIEWER)
  const properties = Object.create(Object.getPrototypeOf(data))
  for (const [key, property] of Object.entries(data)) {
    const field = object.at(key)
    properties[key] = field
      ? readData(field, property, { parent: path, key }, conversion)
      : property
  }
  return properties
}

/**
 * Whether `data` is a Buffer, typed array, `Map` or `Set` where the schema expects an object. The
 * schema would treat each byte as a property, and a `Map` or `Set` as an empty object.
 */
function isMistakenForObject(
  { objects, types, preprocessors }: Shape,
  data: unknown,
): data is object {
  if (objects.length === 0 || types.has('any') || preprocessors.length > 0) return false
  return ArrayBuffer.isView(data) || data instanceof Map || data instanceof Set
}
