// JSON, and what a user's parser gives, has types of its own. It lacks only dates and bigints.
import { isPlainObject } from '../fields.js'
import { checkStructure, faultOf } from '../json.js'
import { Conversion, type Converted, type Path } from './conversion.js'
import { forPreprocessors } from './preprocess.js'
import { fromJson } from './scalars.js'
import type { Shape } from './shape.js'
import { listMeant, objectMeant, type Outliner } from './union.js'

/** Gives the data with its dates and bigints read. It changes nothing in place. */
export function convertData(shape: Shape, data: unknown): Converted | Promise<Converted> {
  const conversion = new Conversion()
  return conversion.run(() => read(shape, data, undefined, conversion))
}

export function readJsonField(
  shape: Shape,
  { text }: { readonly text: string },
  path: Path,
  conversion: Conversion,
): unknown {
  const data = parseJsonField(text, path, conversion)
  return data === undefined ? undefined : convert(shape, data, path, conversion)
}

/** It is `undefined` where the text has been refused. */
export function parseJsonField(text: string, path: Path, conversion: Conversion): unknown {
  conversion.countJson(text)
  let data: unknown
  try {
    data = JSON.parse(text)
  } catch (error) {
    return conversion.refuse(path, `This field is ${faultOf(text, error as SyntaxError)}`)
  }
  checkStructure(data, 'the JSON of a field')
  return data
}

function read(shape: Shape, data: unknown, path: Path, conversion: Conversion): unknown {
  const converted = convert(shape, data, path, conversion)
  if (shape.preprocessors.length === 0) return converted
  return forPreprocessors(shape, data, converted, path, conversion)
}

const OUTLINER: Outliner<unknown> = {
  membersOf: (_, data) => (isPlainObject(data) ? new Map(Object.entries(data)) : undefined),
  valueOf: (shape, data) => fromJson(data, shape),
}

function convert(shape: Shape, data: unknown, path: Path, conversion: Conversion): unknown {
  if (shape.list && Array.isArray(data)) {
    const list = listMeant(shape, data, OUTLINER)
    const readItems = (): unknown[] =>
      data.map((item, key) => read(list.at(key), item, { parent: path, key }, conversion))
    // The schema will reject it by its length, so its items aren't worth a trial each.
    return data.length > list.most ? conversion.withoutTrials(readItems) : readItems()
  }
  if (shape.objects.length === 0 || !isPlainObject(data)) {
    if (!isMistakenForObject(shape, data)) return conversion.accept(path, fromJson(data, shape))
    return conversion.refuse(path, `This field takes an object, not a ${data.constructor.name}`)
  }

  const object = objectMeant(shape, data, OUTLINER)
  const members = Object.create(Object.getPrototypeOf(data))
  for (const [key, member] of Object.entries(data)) {
    const field = object.at(key)
    members[key] = field ? read(field, member, { parent: path, key }, conversion) : member
  }
  return members
}

/** A schema would take each byte for a member, and find none in a `Map` or a `Set`. */
function isMistakenForObject(
  { objects, types, preprocessors }: Shape,
  data: unknown,
): data is object {
  if (objects.length === 0 || types.has('any') || preprocessors.length > 0) return false
  return ArrayBuffer.isView(data) || data instanceof Map || data instanceof Set
}
