import test from 'ava'
import { z } from 'zod'
import { guard, HttpError, link, reply } from 'copperhead'
import { formsIn, submit, summaryOf } from '../support/form.js'
import { CHROMIUM, mounted } from '../support/http.js'

/** Serves a search. `resend` gives the query's value at an address, and after its form is sent. */
async function searchOf(t, query, headersOf = () => ({})) {
  let received
  const server = await mounted(
    t,
    (router) =>
      router.get('/', { query, form: true }, (req) =>
        reply([(received = req.query)], { headers: headersOf(req) }),
      ),
    { formatParam: 'format' },
  )
  const formAt = async (path) => formsIn(await server.text(path, CHROMIUM))[0]
  async function resend(path, typed) {
    const form = await formAt(path)
    const before = received
    t.is((await submit(server, path, form, typed)).status, 200, path)
    return [before, received]
  }
  return { ...server, formAt, resend }
}

test('a search form is filled in, so that sending it again changes nothing', async (t) => {
  const { resend, text } = await searchOf(
    t,
    z.strictObject({
      q: z.string().default(''),
      sort: z.enum(['new', 'old']).default('new'),
      signed: z.boolean().default(false),
      open: z.boolean().default(true),
      since: z.date().optional(),
      shelves: z.array(z.literal([1, 2])).default([1]),
      tags: z.array(z.string()).optional(),
      year: z.object({ min: z.int(), max: z.int().optional() }).optional(),
      rows: z.array(z.object({ n: z.int() })).optional(),
    }),
  )
  for (const query of [
    '',
    'q=a%26b&sort=old&signed=on&open=0&shelves=2&format=html',
    'since=2020-01-02T03:04Z&tags[]=a&tags[]=b&year.min=1',
    'since=2020-01-02&year={"min":1,"max":2}&rows[0][n]=1',
    'rows=[{"n":2}]',
    'tags=a%0D%0Ab&_form=',
  ]) {
    const [before, after] = await resend(`/?${query}`)
    t.deepEqual(after, before, query)
  }
  t.deepEqual((await resend('/?signed=1', { shelves: [], signed: [] }))[1], {
    q: '',
    sort: 'new',
    signed: false,
    open: true,
    shelves: [],
  })
  t.regex(await text('/'), /^\[{"q":""/)
})

test('a simple search has a plain address, and keeps what else the query had', async (t) => {
  const query = z.object({ q: z.string().optional(), pwd: z.string().optional() })
  const { formAt } = await searchOf(t, query)
  t.deepEqual((await formAt('/?key=1&q=a&key=2&pwd=x')).pairs(), [
    ['q', 'a'],
    ['pwd', ''],
    ['key', '1'],
    ['key', '2'],
  ])
})

test('a search with no fields to show is a box for JSON', async (t) => {
  const { resend } = await searchOf(t, z.record(z.string(), z.string()))
  t.deepEqual(await resend('/?a=1'), [{ a: '1' }, { a: '1' }])
  t.deepEqual(await resend('/'), [{}, {}])
})

test('a search is unchanged by its form in any style of schema', async (t) => {
  const split = (item) => z.preprocess((text) => text.split(','), z.array(item))
  const Pet = z.discriminatedUnion('t', [
    z.object({ t: z.literal('a'), n: z.int() }),
    z.object({ t: z.literal('b') }),
  ])
  for (const [schema, ...queries] of [
    [z.union([z.string(), z.array(z.string())]).optional(), '', 'a=x', 'a=x&a=y'],
    [z.tuple([z.number(), z.number()]).optional(), 'a=1&a=5'],
    [Pet, 'a.t=a&a.n=1'],
    [split(z.string()).optional(), '', 'a=x,y'],
    [split(z.enum(['x', 'y'])), 'a=x,y'],
    [
      z.preprocess((text) => text.toLowerCase(), z.enum(['asc', 'desc'])).default('asc'),
      '',
      'a=DESC',
    ],
    [z.object({ s: z.enum(['x', 'y']).default('x') }).optional(), '', 'a[s]=x'],
    [z.int().nullish(), '', 'a=1'],
    [z.email().or(z.literal('')).optional(), ''],
    [z.array(z.enum(['x', 'y', 'z'])).optional(), 'a=z&a=x'],
    [z.array(z.string()).default(['z']), 'a='],
    [
      z
        .object({
          min: z.int().optional(),
          max: z.int().optional(),
          dir: z.enum(['up', 'down']).default('up'),
          on: z.boolean().default(true),
        })
        .default({ min: 0, max: 100, dir: 'down', on: false }),
      '',
      'a[min]=500',
    ],
    [z.array(z.literal([1, 2])).default([1]), 'a=', 'a=[1,2]'],
    [z.array(z.number()).optional(), 'a=[1,2]'],
  ]) {
    const { resend } = await searchOf(t, z.object({ a: schema }))
    for (const query of queries) {
      const [before, after] = await resend(`/?${query}`)
      t.deepEqual(after, before, query)
    }
  }
  t.deepEqual(await (await searchOf(t, Pet)).resend('/?t=a&n=1'), Array(2).fill({ t: 'a', n: 1 }))
  const { formAt } = await searchOf(t, z.object({ a: z.int().max(100).catch(20) }))
  t.like((await formAt('/?a=500')).field('a'), { value: '500', max: undefined })
})

test('a new search starts at its first page, and no link takes a filter away', async (t) => {
  const query = z.object({
    q: z.string().toLowerCase().optional(),
    signed: z.boolean().default(false),
    page: z.int().default(1),
    from: z.object({ cursor: z.string().optional() }).optional(),
    after: z.int().optional().meta({ readOnly: true }),
  })
  for (const [linkOf, ...names] of [
    [() => undefined, 'q', 'signed', 'page', 'key'],
    [() => '</>; rel=help', 'q', 'signed', 'page', 'key'],
    [(req) => `<${link(req, { ...req.query, page: 3 })}>; rel=next`, 'q', 'signed', 'key'],
    [() => '<?page=1>; rel=first', 'q', 'signed', 'key'],
  ]) {
    const { formAt } = await searchOf(t, query, (req) => ({ Link: linkOf(req) }))
    const { controls } = await formAt('/?q=A&page=2&from.cursor=x&after=6&offset=4&key=1')
    t.deepEqual(
      controls.map(({ name }) => name),
      names,
    )
  }
  const { formAt } = await searchOf(t, query)
  t.is((await formAt('/?signed=x&page=2')).field('page'), undefined)
  t.is((await formAt('/?page=x')).field('page').value, 'x')
  t.is(
    await (await searchOf(t, z.object({ cursor: z.string().optional() }))).formAt('/'),
    undefined,
  )
})

test('a search that needs a field blames nobody at the first visit', async (t) => {
  const { get } = await searchOf(t, z.object({ q: z.array(z.enum(['a'])) }))
  const { status, text } = await get('/', CHROMIUM)
  t.deepEqual([status, formsIn(text)[0].field('q').notes], [400, []])
  t.notRegex(text, /role="alert"/)
})

test('a refused search comes back, and can be mended', async (t) => {
  const server = await searchOf(
    t,
    z.strictObject({ q: z.string('Say what'), n: z.int('Whole').optional() }),
  )
  const { status, text } = await server.get('/?n=x&odd=1&format=html')
  const [form] = formsIn(text)
  t.deepEqual(
    [status, ...summaryOf(text)],
    [400, 'Q: Say what', 'N: Whole', 'Unrecognized key: "odd"'],
  )
  t.deepEqual(form.pairs(), [
    ['q', ''],
    ['n', 'x'],
    ['format', 'html'],
  ])
  t.is((await submit(server, '/', form, { q: 'a', n: '1' })).status, 200)
  t.like(await server.get('/?n=x'), { status: 400, type: undefined })
  t.like(await server.get('/?q=%FF', CHROMIUM), { status: 400, type: undefined })
})

test('a rejected search shows its form only once all of its guards and middleware have passed', async (t) => {
  const options = {
    query: z.object({ team: z.enum(['hidden']), n: z.int().optional() }),
    form: true,
  }
  const errors = [{ in: 'query', pointer: '#/team', detail: 'Not yours' }]
  const notYours = () => new HttpError(403, 'No', { problem: { errors } })
  const signedIn = guard((req) => 'key' in req.headers || notYours())
  const middleware = (req, res, next) => next('key' in req.headers ? undefined : notYours())
  const { request } = await mounted(t, (router) =>
    router
      .get('/guard', options, signedIn, notYours)
      .get(
        '/reading',
        options,
        guard((req) => req.query.team === 'mine'),
        notYours,
      )
      .get('/middleware', options, middleware, notYours),
  )
  async function outcomeOf(path, headers) {
    const { status, text } = await request(path, { headers: { accept: CHROMIUM, ...headers } })
    return `${status}${formsIn(text).length > 0 ? ' form' : ''}`
  }
  for (const [path, signedOut, withKey] of [
    ['/guard?team=x', '403', '400 form'],
    ['/guard', '403', '400 form'],
    ['/guard?team=hidden', '403', '403 form'],
    ['/reading?team=x', '400', '400'],
    ['/middleware?team=x', '400', '400'],
    ['/middleware?team=hidden', '403', '403 form'],
  ]) {
    t.deepEqual(
      [await outcomeOf(path), await outcomeOf(path, { key: 'a' })],
      [signedOut, withKey],
      path,
    )
  }
})
