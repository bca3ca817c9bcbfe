// Random nested schemas in zod, valibot and arktype, each with a generator of its values.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import fc from 'fast-check'
import * as v from 'valibot'
import { z } from 'zod'

export const LIBRARIES = ['zod', 'valibot', 'arktype']

export function schemaIn(library, model) {
  return library === 'valibot' ? toStandardJsonSchema(model.valibot) : model[library]
}

// A multipart form rewrites line breaks.
const text = fc.oneof(
  fc.string({ unit: 'binary', minLength: 1 }).filter((value) => !/[\r\n]/.test(value)),
  fc.constantFrom('1', 'true', 'null', '{}', '["a"]', 'a,b', '2026-01-01', ' '),
)
const numeric = fc
  .oneof(fc.maxSafeInteger(), fc.double({ min: -1e15, max: 1e15, noNaN: true }))
  .map((value) => value + 0)
const ZIP = /^\d{5}$/

export const leaf = (name, values, zod, valibot, arktype) => ({
  name,
  values,
  zod,
  valibot,
  arktype: type(arktype),
})

export const LEAVES = [
  leaf('string', text, z.string(), v.string(), 'string'),
  leaf('number', numeric, z.number(), v.number(), 'number'),
  leaf('boolean', fc.boolean(), z.boolean(), v.boolean(), 'boolean'),
  leaf('date', fc.date({ noInvalidDate: true }), z.date(), v.date(), 'Date'),
  leaf('bigint', fc.bigInt(), z.bigint(), v.bigint(), 'bigint'),
  leaf('choice', fc.constantFrom('1', 2), z.literal(['1', 2]), v.picklist(['1', 2]), "'1' | 2"),
  leaf(
    'zip or number',
    fc.oneof(fc.stringMatching(ZIP), fc.nat(9999)),
    z.union([z.number(), z.string().regex(ZIP)]),
    v.union([v.number(), v.pipe(v.string(), v.regex(ZIP))]),
    type(ZIP).or('number'),
  ),
]

export const nullable = (model) => ({
  name: `${model.name} | null`,
  values: fc.option(model.values),
  zod: model.zod.nullable(),
  valibot: v.nullable(model.valibot),
  arktype: model.arktype.or('null'),
})

export const list = (item) => ({
  name: `(${item.name})[]`,
  values: fc.array(item.values, { minLength: 1, maxLength: 3 }),
  zod: z.array(item.zod),
  valibot: v.array(item.valibot),
  arktype: item.arktype.array(),
})

const tuple = (items) => ({
  name: `[${items.map(({ name }) => name)}]`,
  values: fc.tuple(...items.map(({ values }) => values)),
  zod: z.tuple(items.map(({ zod }) => zod)),
  valibot: v.strictTuple(items.map(({ valibot }) => valibot)),
  arktype: type(items.map(({ arktype }) => arktype)),
})

const record = (member) => ({
  name: `Record<${member.name}>`,
  values: fc.dictionary(fc.constantFrom('k', 'key 2', 'ü'), member.values, { minKeys: 1 }),
  zod: z.record(z.string(), member.zod),
  valibot: v.record(v.string(), member.valibot),
  arktype: type({ '[string]': member.arktype }),
})

/** Its first field is always there, since no serialiser writes anything for an empty object. */
export function object(fields) {
  const mapped = (pick) =>
    Object.fromEntries(
      fields.map(([key, model, isOptional], i) => pick(key, model, i > 0 && isOptional)),
    )
  const requiredKeys = fields
    .filter(([, , isOptional], i) => i === 0 || !isOptional)
    .map(([key]) => key)
  return {
    name: JSON.stringify(mapped((key, { name }, opt) => [opt ? `${key}?` : key, name])).replace(
      /["\\]/g,
      '',
    ),
    values: fc.record(
      mapped((key, { values }) => [key, values]),
      { requiredKeys },
    ),
    zod: z.object(mapped((key, { zod }, opt) => [key, opt ? zod.optional() : zod])),
    valibot: v.object(
      mapped((key, { valibot }, opt) => [key, opt ? v.optional(valibot) : valibot]),
    ),
    arktype: type(mapped((key, { arktype }, opt) => [opt ? `${key}?` : key, arktype])),
  }
}

export const either = (one, other) => ({
  name: `${one.name} | ${other.name}`,
  values: fc.oneof(one.values, other.values),
  zod: z.union([one.zod, other.zod]),
  valibot: v.union([one.valibot, other.valibot]),
  arktype: one.arktype.or(other.arktype),
})

const literal = (value) =>
  leaf(String(value), fc.constant(value), z.literal(value), v.literal(value), type.unit(value))

export const fieldsOf = (model, ...keys) =>
  fc.uniqueArray(fc.tuple(fc.constantFrom(...keys), model, fc.boolean()), {
    minLength: 1,
    maxLength: 3,
    selector: ([key]) => key,
  })

export const KEYS = ['a', 'b c', 'é', 'x.y', 'k=&']

export function modelsOf(depth, leaves = fc.constantFrom(...LEAVES)) {
  if (depth === 0) return leaves
  const inner = modelsOf(depth - 1, leaves)
  const fields = fieldsOf(inner, ...KEYS)
  const tags = fc.constantFrom(['cat', 'dog'], [1, 2], [true, false])
  return fc.oneof(
    leaves,
    inner.map(list),
    fc.array(inner, { minLength: 1, maxLength: 2 }).map(tuple),
    inner.map(record),
    fields.map(object),
    fc
      .tuple(tags, fields, fields)
      .map(([values, ...members]) =>
        either(...members.map((own, i) => object([['kind', literal(values[i])], ...own]))),
      ),
    fc
      .tuple(fieldsOf(inner, 'p', 'q'), fieldsOf(inner, 'r', 's'))
      .map((members) => either(...members.map(object))),
  )
}

/** An object's model and a value of it. Only its own fields may be null, which axios leaves out. */
export const samples = fieldsOf(
  fc.oneof(modelsOf(3), modelsOf(2), modelsOf(1), modelsOf(1).map(nullable)),
  ...KEYS,
)
  .map(object)
  .chain((model) =>
    model.values.map((value) => ({
      model,
      value,
      [fc.toStringMethod]: () => `${model.name}: ${fc.stringify(value)}`,
    })),
  )

/** A sample as JSON, which has a bigint as its digits. */
export const toJson = (value) =>
  JSON.stringify(value, (_, one) => (typeof one === 'bigint' ? String(one) : one))
