import { File } from 'node:buffer'
import test from 'ava'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { formsIn, submit, summaryOf, tagsIn } from '../support/form.js'
import { alone, CHROMIUM } from '../support/http.js'
import { FORM, post, shown } from '../support/input.js'
import { warningsOf } from '../support/warnings.js'

/** Serves a schema's form. `send` gives what the handler got, or the summary of what was wrong. */
async function formOf(t, body, options) {
  let received
  const server = await alone(t, (router) => {
    router.get('/', 'html', () => [])
    router.post('/', { body, form: true, ...options }, (req) => [(received = req.body)])
  })
  const load = async () => formsIn(await server.text('/'))[0]
  const form = await load()
  async function send(typed) {
    const { status, text } = await submit(server, '/', form, typed)
    return status === 303 ? received : summaryOf(text)
  }
  return { ...server, ...form, form, send, load }
}

const fieldOf = async (t, schema, name = 'a') =>
  (await formOf(t, z.object({ [name]: schema }))).field(name)

test('a label is a title or a name in words, and a hint a description or an example', async (t) => {
  const Address = z.object({ street: z.string() }).meta({ id: 'Address', title: 'Address' })
  const { controls, text } = await formOf(
    t,
    z
      .object({
        firstName: z.string().describe('As in your passport'),
        home_page_URL: z.string().meta({ examples: ['a.example'] }),
        a: z.string().meta({ title: 'Inside' }).nullable(),
        b: z.string().nullable().meta({ title: 'Outside' }),
        c: z.union([z.literal(1).meta({ title: 'One' }), z.literal(2)]).meta({ title: 'Number' }),
        d: z.union([z.literal(1).meta({ title: 'One' }), z.literal(2)]),
        tags: z
          .array(z.enum(['x']))
          .min(2)
          .max(3),
        scans: z.array(z.file().max(1_999_999)).max(2),
        billing: Address,
        shipping: Address,
      })
      .meta({ title: 'Sign up', description: 'It is free' }),
  )
  t.deepEqual(
    controls.slice(0, 8).map(({ label, notes }) => [label, ...notes]),
    [
      ['First name', 'As in your passport'],
      ['Home page URL', 'Such as a.example'],
      ['Inside'],
      ['Outside'],
      ['Number'],
      ['D'],
      ['x', 'From 2 to 3'],
      ['Scans', 'At most 2', 'Up to 1.9 MB each'],
    ],
  )
  t.deepEqual(controls[4].options, [
    ['', ''],
    ['1', 'One'],
    ['2', '2'],
  ])
  t.regex(await text('/'), /<h2>Sign up<.*>It is free<.*<legend>Billing<.*<legend>Shipping</s)
})

test('each type and format has its input', async (t) => {
  for (const [schema, expected, name] of [
    [z.string().min(2).max(9), { type: 'text', minlength: '2', maxlength: '9', required: '' }],
    [z.string().optional(), { type: 'text', required: undefined }],
    [z.string().nullable(), { required: undefined }],
    [z.email().or(z.literal('')), { required: undefined }],
    [z.string().max(256), { type: 'textarea' }],
    [z.string().meta({ format: 'textarea' }), { type: 'textarea' }],
    [z.string().default('a\nb'), { type: 'textarea', value: 'a\nb' }],
    [z.string(), { type: 'textarea' }, 'deliveryNotes'],
    [z.string().max(40), { type: 'text' }, 'summary'],
    [z.email(), { type: 'email' }],
    [z.url().max(2000), { type: 'url' }],
    [
      z.string().min(8).max(64).meta({ format: 'password' }),
      { type: 'password', minlength: '8', maxlength: undefined },
    ],
    [
      z.string().default('x'),
      { type: 'password', value: undefined, placeholder: undefined },
      'new_password',
    ],
    [z.int(), { type: 'password' }, 'PIN'],
    [z.string(), { type: 'text' }, 'secretary'],
    [z.string(), { type: 'password' }, 'confirmPass'],
    [z.string(), { type: 'password' }, 'pw'],
    [z.string(), { type: 'text' }, 'boardingPass'],
    [z.string(), { type: 'text' }, 'bypassCode'],
    [z.email({ pattern: z.regexes.unicodeEmail }), { type: 'text' }],
    [z.string(), { type: 'text' }, 'passwordHint'],
    [z.int().default(8), { type: 'number', value: '8', placeholder: '8' }, 'passwordMinLength'],
    [z.iso.date().default('2020-01-02'), { value: '2020-01-02', placeholder: undefined }],
    [
      z
        .instanceof(File)
        .refine(({ size }) => size > 0)
        .describe('A scan'),
      { type: 'file', notes: ['A scan'] },
    ],
    [z.custom((one) => one instanceof File).meta({ format: 'binary' }), { type: 'file' }],
    [z.unknown(), { type: 'textarea', notes: ['JSON'] }],
    [z.boolean(), { type: 'checkbox', required: undefined }, 'showPassword'],
    [z.literal(true), { type: 'checkbox', required: '' }],
    [z.boolean().default(true), { type: 'checkbox', checked: '' }],
    [
      z.boolean().optional(),
      {
        options: [
          ['', ''],
          ['true', 'Yes'],
          ['false', 'No'],
        ],
      },
    ],
    [z.enum(['a', 'b']), { type: 'select', required: '', value: '' }],
    [
      z.enum(['a', 'b']).default('b'),
      {
        options: [
          ['a', 'a'],
          ['b', 'b'],
        ],
        value: 'b',
      },
    ],
    [z.literal('only'), { type: 'hidden', value: 'only' }],
    [z.bigint(), { type: 'text', pattern: '[+\\-]?\\d+' }],
    [z.union([z.string(), z.number()]), { type: 'text' }],
    [z.date(), { type: 'date' }],
    [z.iso.date(), { type: 'date' }],
    [z.string().regex(/^\d{4}-\d\d-\d\d$/), { type: 'date' }],
    [z.iso.time(), { type: 'time', step: undefined }],
    [z.iso.time({ precision: 0 }), { type: 'time', step: '1' }],
    [z.iso.time({ precision: 3 }), { type: 'text' }],
    [z.string().regex(/^\d\d:\d\d$/), { type: 'text' }],
    [z.iso.datetime({ local: true }), { type: 'datetime-local' }],
    [z.iso.datetime(), { type: 'text', notes: ['Such as 2031-12-31T23:59:00Z'] }],
    [
      z.file().mime(['image/png', 'image/gif']),
      { type: 'file', accept: 'image/png,image/gif', required: '' },
    ],
    [z.array(z.file()), { type: 'file', multiple: '', required: undefined }],
    [z.array(z.string()).min(1), { type: 'textarea', required: '', notes: ['One on each line'] }],
    [
      z.array(z.object({ n: z.int(), on: z.date() })),
      { notes: ['JSON, such as [ { "n": 0, "on": "2031-12-31" } ]'] },
    ],
    [
      z.record(z.string(), z.tuple([z.enum(['x']), z.string()])),
      { notes: ['JSON, such as { "key": [ "x", "text" ] }'] },
    ],
  ]) {
    t.like(await fieldOf(t, schema, name), expected)
  }
})

test("a number's bounds and step let through just what the schema does", async (t) => {
  for (const [schema, ...expected] of [
    [z.int(), undefined, undefined, '1'],
    [z.number(), undefined, undefined, 'any'],
    [z.int().min(1).max(5), '1', '5', '1'],
    [z.int().gt(0).lt(5), '1', '4', '1'],
    [z.int().min(0.5).max(0), '1', '0', '1'],
    [z.int().multipleOf(5).min(3).max(21), '5', '20', '5'],
    [z.number().multipleOf(0.1).gt(0.3).max(0.7), '0.4', '0.7', '0.1'],
    [z.number().multipleOf(0.01).min(-1.005), '-1', undefined, '0.01'],
    [z.number().gt(0).lt(1), '0', '1', 'any', 'It must be more than 0 and less than 1'],
  ]) {
    const { min, max, step, notes } = await fieldOf(t, schema)
    t.deepEqual([min, max, step, ...notes], expected)
  }
})

test('a form that is left alone gives what an empty one should', async (t) => {
  const Inner = z.object({
    street: z.string().min(1),
    land: z.string().default('UK'),
    on: z.boolean().default(true),
    kind: z.literal('x'),
  })
  let count = 0
  for (const [schema, expected] of [
    [z.string().optional(), undefined],
    [z.int().nullable(), null],
    [z.int().default(3), 3],
    [z.int().min(1).default(0), 0],
    [z.email().default('none'), 'none'],
    [z.int().catch(4), 4],
    [z.string().default(() => String(++count > 0)), 'true'],
    [z.date().default(new Date('2020-02-03T04:05Z')), new Date('2020-02-03T04:05Z')],
    [z.date().default(new Date('2020-02-03')), new Date('2020-02-03')],
    [z.bigint().default(5n), 5n],
    [z.boolean(), false],
    [z.boolean().default(true), true],
    [z.boolean().default(true).meta({ readOnly: true }), true],
    [z.string().default('x').meta({ readOnly: true }), 'x'],
    [z.boolean().nullable(), null],
    [z.literal(true).optional(), undefined],
    [z.enum(['', 'a']).optional(), undefined],
    [z.enum(['', 'a']).default(''), ''],
    [z.null(), null],
    [z.never().optional(), undefined],
    [z.file().optional(), undefined],
    [z.file().nullable(), null],
    [z.array(z.file()), []],
    [z.array(z.enum(['a'])), []],
    [z.array(z.enum(['a'])).nullable(), null],
    [z.array(z.enum(['a', 'b'])).default(['b']), ['b']],
    [z.array(z.string()).optional(), undefined],
    [z.array(z.string()).default(['a', 'b']), ['a', 'b']],
    [z.array(z.string()).default(['a\nb', '']), ['a\nb', '']],
    [z.array(z.object({})), []],
    [z.record(z.string(), z.int()).default({ a: 1 }), { a: 1 }],
    [z.unknown().optional(), undefined],
    [Inner.optional(), undefined],
    [Inner.nullable(), null],
    [z.preprocess((text) => (text === '' ? null : Number(text)), z.number().nullable()), null],
    [z.preprocess((text) => text.trim() || null, z.string().nullable()), null],
    [z.preprocess(Number, z.number()).nullable(), null],
    [z.string().nullable().default(''), ''],
    [
      z
        .int()
        .nullable()
        .default(() => ++count)
        .transform(Boolean),
      true,
    ],
    [z.string().nullable().meta({ readOnly: true }), null],
    [z.union([z.string(), z.number()]).default(5), 5],
    [z.array(z.enum(['a', 'b'])).default(['b', 'a']), ['b', 'a']],
    [z.object({ inner: Inner.default({ street: 'High' }) }).optional(), undefined],
    [z.preprocess(Number, z.number()).optional(), undefined],
    [z.preprocess(Boolean, z.boolean()), false],
    [z.object({ inner: Inner.optional() }), {}],
    [z.object({ n: z.int(), on: z.boolean() }).default({ n: 2, on: true }), { n: 2, on: true }],
    [z.object({ n: z.int().default(1) }).prefault({}), { n: 1 }],
  ]) {
    const { send, controls } = await formOf(t, z.strictObject({ a: schema }))
    t.deepEqual((await send()).a, expected)
    t.deepEqual(
      controls.filter((control) => 'required' in control && !control.value),
      [],
    )
  }
})

test('what is entered arrives as it was meant', async (t) => {
  const Address = z.object({ street: z.string(), on: z.boolean().default(true) }).optional()
  const Tree = z.object({
    name: z.string(),
    get child() {
      return Tree.optional()
    },
  })
  for (const [schema, typed, expected] of [
    [z.string().max(300), { a: '\n a\nb ' }, '\n a\nb '],
    [z.iso.time({ precision: 0 }), { a: '10:30' }, '10:30:00'],
    [
      z.iso.datetime({ local: true, precision: 0 }),
      { a: '2020-01-02T10:30' },
      '2020-01-02T10:30:00',
    ],
    [z.boolean().default(true), { a: [] }, false],
    [z.boolean().optional(), { a: 'false' }, false],
    [z.literal([1, '1']), { a: '=1' }, 1],
    [z.literal([1, '1']), { a: '1' }, '1'],
    [z.literal([1n, 2n]), { a: '2' }, 2n],
    [z.array(z.enum(['', 'a\nb', 'c'])), { a: ['=""', '="a\\nb"'] }, ['', 'a\nb']],
    [z.array(z.literal([1, 2])).default([1]), { a: [] }, []],
    [z.array(z.string()), { a: 'a,b\n\n["c"]\n' }, ['a,b', '["c"]']],
    [z.array(z.string()).default(['x']), { a: '' }, []],
    [z.array(z.number()), { a: '1.5' }, [1.5]],
    [z.array(z.number()), { a: ' 1 \n2 ' }, [1, 2]],
    [
      z.array(z.object({ on: z.date() })),
      { a: '[{"on":"2020-01-02"}]' },
      [{ on: new Date('2020-01-02') }],
    ],
    [z.any(), { a: '{"b":["1",""]}' }, { b: ['1', ''] }],
    [z.json(), { a: '"[1]"' }, '[1]'],
    [Address, { 'a[street]': 'High' }, { street: 'High', on: true }],
    [Address, { 'a[street]': 'High', 'a[on]': 'false' }, { street: 'High', on: false }],
    [
      z.preprocess((text) => (text === '' ? undefined : text), z.boolean().default(true)),
      { a: [] },
      false,
    ],
    [z.int().nullable().default(5), { a: '' }, null],
    [
      z.object({ often: z.enum(['x', 'y']).default('x') }).optional(),
      { 'a[often]': 'x' },
      { often: 'x' },
    ],
    [z.preprocess((text) => text === 'on', z.boolean()), { a: 'on' }, true],
    [z.array(z.email()), { a: 'a@example.com \n' }, ['a@example.com']],
    [z.array(z.string()), { a: ' a ' }, [' a ']],
    [z.union([z.string(), z.array(z.string())]), { a: 'x' }, 'x'],
    [z.union([z.string(), z.array(z.string())]), { a: 'x\ny' }, ['x', 'y']],
    [z.preprocess((text) => text.split(','), z.array(z.string())), { a: 'x,y' }, ['x', 'y']],
    [z.object({ 'b.c': z.int() }), { 'a[b.c]': '1' }, { 'b.c': 1 }],
    [z.object({ 'b]': z.int() }), { a: '{"b]":1}' }, { 'b]': 1 }],
    [Tree, { 'a[name]': 'x', 'a[child]': '{"name":"y"}' }, { name: 'x', child: { name: 'y' } }],
    [z.preprocess((text) => text === 'true', z.boolean()), { a: 'true' }, true],
  ]) {
    const { send } = await formOf(t, z.strictObject({ a: schema }))
    t.deepEqual(await send(typed), { a: expected })
  }
})

test('an optional object that is partly filled in needs its required fields', async (t) => {
  const { send } = await formOf(
    t,
    z.object({ a: z.object({ b: z.string(), c: z.string('Needed') }).optional() }),
  )
  t.deepEqual(await send({ 'a[b]': 'x' }), ['A, C: Needed'])
})

test("what no browser would send to a form's controls is a 4xx that says why", async (t) => {
  const body = z.object({
    list: z.array(z.number()).optional(),
    group: z.object({ a: z.string() }).optional(),
  })
  const { request } = await formOf(t, body)
  const deep = `{"a":${'['.repeat(5000)}${']'.repeat(5000)}}`
  for (const [fields, status, message] of [
    [`_form=&list=${'1\n'.repeat(10_001)}`, 413, /more than 10000 lines/],
    [`group=${deep}`, 400, /128 levels/],
    ['list=[{"toString":1}]', 422, /Item 1: Invalid input/],
  ]) {
    const answer = await request('/', post(FORM, fields, { accept: CHROMIUM }))
    t.is(answer.status, status)
    t.regex(summaryOf(answer.text).join(), message)
  }
})

test('files arrive, in a group too', async (t) => {
  const { send, enctype } = await formOf(
    t,
    z.object({ all: z.array(z.file()), in: z.object({ one: z.file() }).optional() }),
  )
  const [a, b] = ['a', 'b'].map((name) => new File([name], name, { type: 'text/x' }))
  t.is(enctype, 'multipart/form-data')
  t.deepEqual(await shown(await send({ all: [a, b], 'in[one]': a })), {
    all: ['a (text/x): a', 'b (text/x): b'],
    in: { one: 'a (text/x): a' },
  })
  t.deepEqual(await shown(await send({ all: [a] })), { all: ['a (text/x): a'] })
})

test("a default that a function gives is today's, and one that is made afresh is not shown", async (t) => {
  let [today, count] = ['2030-01-01', 0]
  const { load } = await formOf(
    t,
    z.object({ day: z.iso.date().default(() => today), id: z.int().default(() => ++count) }),
  )
  const valuesOf = ({ field }) => [field('day').value, field('id').value]
  const before = count
  t.deepEqual([valuesOf(await load()), count], [['2030-01-01', undefined], before])
  today = '2030-01-02'
  t.deepEqual(valuesOf(await load()), ['2030-01-02', undefined])
})

test('a body that is no one object is a box for JSON', async (t) => {
  const Pet = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('cat'), born: z.date() }),
    z.object({ kind: z.literal('dog') }),
  ])
  const { send, field } = await formOf(t, Pet)
  t.deepEqual(field('_json').notes, ['JSON, such as { "kind": "cat", "born": "2031-12-31" }'])
  t.deepEqual(await send({ _json: '{"kind":"cat","born":"2020-01-02"}' }), {
    kind: 'cat',
    born: new Date('2020-01-02'),
  })
  t.regex((await send({ _json: '{"kind":"cat"}' }))[0], /^Data: born: /)
  t.regex(
    (await send({ _json: '{\n"kind" 1' }))[0],
    /^Data: This field is not valid JSON, at line 2/,
  )
  t.regex((await send())[0], /received undefined/)
  t.deepEqual(await send({ _json: '{"__proto__":1}' }), [
    'The key __proto__ is not allowed in the JSON of a field',
  ])
})

test.serial('a schema that a form can do little with gets one warning', async (t) => {
  const warnings = await warningsOf(async () => {
    const opaque = await formOf(t, yup.object({ n: yup.number().strict() }))
    t.deepEqual(await opaque.send({ _json: '{"n":1}' }), { n: 1 })
    const noUploads = await formOf(
      t,
      z.object({ a: z.file(), b: z.file().optional(), c: z.string() }),
      { consumes: 'urlencoded' },
    )
    await noUploads.load()
    t.deepEqual(
      noUploads.controls.map(({ name }) => name),
      ['c', '_form'],
    )
  })
  t.is(warnings.length, 2)
  t.regex(warnings[0], /form of POST \/ is one box for JSON/)
  t.regex(warnings[1], /can't fill its required field 'a'/)
})

test("only our own form is read by its controls, and a field may have the mark's name", async (t) => {
  const { request, send } = await formOf(
    t,
    z.object({ _form: z.string(), a: z.object({ b: z.string() }).optional() }),
  )
  t.deepEqual(await send({ _form: 'mine' }), { _form: 'mine' })
  const { text } = await request('/', post(FORM, '_form=x%0D%0Ay&a[b]='))
  t.deepEqual(JSON.parse(text), [{ _form: 'x\r\ny', a: { b: '' } }])
})

const ATTACK = '"\'></textarea></select><img src=x>&amp;'

test('every name, label, hint, choice, value and message stays text', async (t) => {
  const noted = (schema) => schema.meta({ title: ATTACK, description: ATTACK, examples: [ATTACK] })
  const refused = (schema) => schema.refine(() => false, ATTACK)
  const server = await formOf(
    t,
    noted(
      z.object({
        [ATTACK]: refused(noted(z.string()).default(ATTACK)),
        notes: z.string().default(ATTACK),
        one: z.enum([ATTACK, 'b']).default(ATTACK),
        some: z.array(z.enum([ATTACK])).default([ATTACK]),
        fixed: z.literal(ATTACK),
        group: z
          .object({ json: z.record(z.string(), z.literal(ATTACK)).default({ [ATTACK]: ATTACK }) })
          .describe(ATTACK),
      }),
    ),
  )
  const { status, text } = await submit(server, '/', server.form)
  t.is(status, 422)
  for (const page of [await server.text('/', CHROMIUM), text]) {
    t.false(tagsIn(page).has('img'))
    const [{ controls }] = formsIn(page)
    t.deepEqual(
      controls.slice(0, 5).map(({ value }) => value),
      Array(5).fill(ATTACK),
    )
    t.like(controls[0], { name: ATTACK, label: ATTACK })
  }
  t.deepEqual(summaryOf(text), [`${ATTACK}: ${ATTACK}`])
})

const SIGN_UP = {
  zod: z.object({
    name: z.string(),
    key: z.string().regex(/\d/).meta({ format: 'password' }),
    users: z.array(z.object({ pwd: z.email(), code: z.string().meta({ format: 'password' }) })),
  }),
  valibot: toStandardJsonSchema(
    v.object({
      name: v.string(),
      key: v.pipe(v.string(), v.regex(/\d/), v.metadata({ format: 'password' })),
      users: v.array(
        v.object({
          pwd: v.pipe(v.string(), v.email()),
          code: v.pipe(v.string(), v.metadata({ format: 'password' })),
        }),
      ),
    }),
  ),
  arktype: type({
    name: 'string',
    key: type(/\d/).configure({ format: 'password' }),
    users: type({
      pwd: 'string.email',
      code: type('string').configure({ format: 'password' }),
    }).array(),
  }),
}

for (const [library, body] of Object.entries(SIGN_UP)) {
  test(`${library}: a refused form has no password, in an input, a box or a message`, async (t) => {
    const server = await formOf(t, body)
    for (const [key, users, kept] of [
      [
        'hunter "two"',
        '[{"pwd": "hunter\\"3", "code": "hunter4", "a": "b:"}]',
        '[{"pwd": "", "code": "", "a": "b:"}]',
      ],
      ['qz', '[{"a": "b", "pwd" "hunter3"}]', ''],
      ['qz', '[{"a": "b", "pwd": hunter3}]', ''],
      ['qz', '[{"pwd": ["hunter3"]}]', ''],
      ['hunter'.repeat(400), '[{"a": "b"}]', '[{"a": "b"}]'],
    ]) {
      const { status, text } = await submit(server, '/', server.form, {
        name: 'reader',
        key,
        users,
      })
      const [{ field }] = formsIn(text)
      t.is(status, 422)
      t.notRegex(text, /hunter|qz/)
      t.is(field('name').value, 'reader')
      t.is(field('users').value, kept)
      t.is(field('key').notes.at(-1), 'Enter this again')
    }
  })
}

test('nor has it one that is repeated, nested, or changed before its check', async (t) => {
  const server = await formOf(
    t,
    toStandardJsonSchema(
      v.object({
        password: v.pipe(v.string(), v.trim(), v.regex(/\d/)),
        confirm: v.string(),
        other: v.string(),
        pin: v.pipe(v.number(), v.maxValue(10)),
        passphrase: v.object({ old: v.string(), on: v.boolean() }),
        name: v.pipe(
          v.string(),
          v.check(() => false, 'That name is taken'),
        ),
      }),
    ),
  )
  const typed = {
    password: 'hunter ',
    confirm: 'huntre',
    other: 'hunter ',
    pin: '0987654',
    'passphrase[old]': 'name',
    'passphrase[on]': 'true',
    name: 'reader',
  }
  const { text } = await submit(server, '/', server.form, typed)
  t.notRegex(text, /hunt|987654/)
  t.deepEqual(
    formsIn(text)[0]
      .pairs()
      .filter(([, value]) => value),
    [
      ['passphrase[on]', 'true'],
      ['name', 'reader'],
    ],
  )
  t.is(summaryOf(text).at(-1), 'Name: That name is taken')
})

test("valibot's limits on a file are shown", async (t) => {
  const fileOf = (...types) => v.pipe(v.file(), v.mimeType(types), v.maxSize(999), v.minSize(1))
  const { controls } = await formOf(
    t,
    toStandardJsonSchema(v.object({ a: fileOf('image/png'), b: fileOf('a/b', 'c/d') })),
  )
  t.like(controls, [{ accept: 'image/png', notes: ['Up to 999 bytes'] }, { accept: 'a/b,c/d' }])
})
