import test from 'ava'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import axe from 'axe-core'
import express from 'express'
import * as v from 'valibot'
import { z } from 'zod'
import { createRouter, html, HttpError } from 'copperhead'
import { useChromium } from '../support/chromium.js'
import { alone, serve } from '../../support/http.js'
import { shown } from '../../support/input.js'
import { startExample } from '../../support/process.js'

const openPage = useChromium(test)

const fileOf = (name) => ({ name, mimeType: 'image/png', buffer: Buffer.from(name) })
const loading = (page, action) => Promise.all([page.waitForEvent('load'), action()])
const press = (page, name) =>
  loading(page, () => page.getByRole('button', { name, exact: true }).click())
const follow = (page, name) =>
  loading(page, () => page.getByRole('link', { name, exact: true }).click())
const labelled = (page, label) => page.getByLabel(label, { exact: true })
const titlesOn = (page) => page.locator('tbody td:nth-child(2)').allInnerTexts()

/** The example calls `listen` itself, so Express takes its router from there. */
const IN_EXPRESS = `
import http from 'node:http'
import express from '${import.meta.resolve('express')}'
const { listen } = http.Server.prototype
http.Server.prototype.listen = function (...args) {
  const app = express().use('/shop', this.listeners('request')[0])
  return listen.apply(this.removeAllListeners('request').on('request', app), args)
}`

for (const [name, mount, env] of [
  ['alone', ''],
  [
    'under a mount in Express',
    '/shop',
    { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(IN_EXPRESS)}` },
  ],
]) {
  for (const javaScriptEnabled of [true, false]) {
    test.serial(
      `the example ${name}, with scripts ${javaScriptEnabled ? 'on' : 'off'}: search, page, add, mend, refresh and go back`,
      async (t) => {
        const home = (await startExample(t, 'prototype', env)).url + mount
        const page = await openPage({ javaScriptEnabled })
        await page.goto(home)
        await follow(page, `${mount}/books`)
        await follow(page, 'Next')
        t.deepEqual(await titlesOn(page), ['Middlemarch'])
        await labelled(page, 'Words in the title').fill('zauber')
        await press(page, 'Search')
        t.deepEqual(
          [page.url(), ...(await titlesOn(page))],
          [`${home}/books?q=zauber&size=2`, 'Der Zauberberg'],
        )

        await labelled(page, 'Title').fill(' ')
        await labelled(page, 'First published').fill('1815')
        await labelled(page, 'Signed by its author').check()
        await labelled(page, 'Cover').setInputFiles(fileOf('a.png'))
        await press(page, 'Submit')
        t.regex(await page.getByRole('alert').innerText(), /Title: A book needs a title/)
        await labelled(page, 'Title').fill('Middlemarch')
        await press(page, 'Submit')
        t.regex(await page.getByRole('alert').innerText(), /Title: We have that book already/)
        await labelled(page, 'Title').fill('Emma')
        await labelled(page, 'Cover').setInputFiles(fileOf('b.png'))
        await press(page, 'Submit')

        await page.reload()
        t.is(page.url(), `${home}/books/4`)
        t.regex(await page.innerText('main'), /Emma\s+year\s+1815\s+signed\s+true/)
        const cover = await page.locator('main a').getAttribute('href')
        t.is(await (await fetch(new URL(cover, home))).text(), 'b.png')
        await follow(page, 'books')
        t.regex(await page.innerText('main'), /total\s+4\b/)
        t.deepEqual(await titlesOn(page), ['Emma', '雪国'])
      },
    )
  }
}

test.serial('the keyboard alone can do it all', async (t) => {
  const { url } = await startExample(t, 'prototype')
  const page = await openPage()
  const { keyboard } = page
  const enter = () => loading(page, () => keyboard.press('Enter'))
  const focused = () =>
    page.evaluate(
      '(({ labels, innerText }) => labels?.[0]?.innerText ?? innerText)(document.activeElement)',
    )
  async function tabTo(name) {
    for (let i = 0; (await focused()) !== name; i++) {
      if (i === 20) throw new Error(`Tab never reaches ${name}`)
      await keyboard.press('Tab')
    }
  }

  // Playwright begins to intercept file choosers a moment after the first listener, which a key press can beat.
  page.on('filechooser', () => {})
  await page.goto(`${url}/books`)
  await tabTo('Next')
  await enter()
  await tabTo('Words in the title')
  await keyboard.type('雪')
  await enter()
  t.deepEqual(await titlesOn(page), ['雪国'])
  await tabTo('Title')
  await keyboard.type('Middlemarch')
  await tabTo('First published')
  await keyboard.type('1815')
  await tabTo('Signed by its author')
  await keyboard.press('Space')
  await enter()

  await page.waitForSelector('[role=alert]:focus')
  await keyboard.press('Tab')
  await keyboard.press('Enter')
  await page.waitForSelector('[name=title]:focus')
  await keyboard.press('ControlOrMeta+a')
  await keyboard.type('Emma')
  await tabTo('Cover')
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), keyboard.press('Space')])
  await chooser.setFiles(fileOf('a.png'))
  await tabTo('Submit')
  await enter()
  t.regex(await page.innerText('main'), /Emma.*true.*cover/s)
  await tabTo('books')
  await enter()
  t.is(page.url(), `${url}/books`)
})

const TIME = /^(?:[01]\d|2[0-3]):[0-5]\d$/
const SCHEMAS = {
  zod: z.object({
    name: z.string(),
    longText: z.string().max(2000),
    email: z.email(),
    url: z.url(),
    key: z.string().meta({ format: 'password' }),
    count: z.int().min(1).max(9),
    price: z.number().gt(0).max(99.5),
    box: z.boolean(),
    colour: z.enum(['red', 'green']),
    sizes: z.array(z.literal([1, 2, 3])),
    day: z.iso.date(),
    date: z.date(),
    time: z.iso.time(),
    file: z.file(),
    files: z.array(z.file()),
    home: z.object({ street: z.string(), floor: z.int().optional() }),
    work: z.object({ firm: z.string().min(1) }).optional(),
    nickname: z.string().optional(),
    age: z.int().nullable(),
    photo: z.file().nullable(),
    agrees: z.boolean().nullable(),
  }),
  valibot: toStandardJsonSchema(
    v.object({
      name: v.string(),
      longText: v.pipe(v.string(), v.maxLength(2000)),
      email: v.pipe(v.string(), v.email()),
      url: v.pipe(v.string(), v.url()),
      key: v.pipe(v.string(), v.metadata({ format: 'password' })),
      count: v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(9)),
      price: v.pipe(v.number(), v.gtValue(0), v.maxValue(99.5)),
      box: v.boolean(),
      colour: v.picklist(['red', 'green']),
      sizes: v.array(v.picklist([1, 2, 3])),
      day: v.pipe(v.string(), v.isoDate()),
      date: v.date(),
      time: v.pipe(v.string(), v.isoTime()),
      file: v.file(),
      files: v.array(v.file()),
      home: v.object({ street: v.string(), floor: v.optional(v.pipe(v.number(), v.integer())) }),
      work: v.optional(v.object({ firm: v.pipe(v.string(), v.nonEmpty()) })),
      nickname: v.optional(v.string()),
      age: v.nullable(v.pipe(v.number(), v.integer())),
      photo: v.nullable(v.file()),
      agrees: v.nullable(v.boolean()),
    }),
  ),
  arktype: type({
    name: 'string',
    longText: 'string <= 2000',
    email: 'string.email',
    url: 'string.url',
    key: type('string').configure({ format: 'password' }),
    count: '1 <= number.integer <= 9',
    price: '0 < number <= 99.5',
    box: 'boolean',
    colour: "'red' | 'green'",
    sizes: '(1 | 2 | 3)[]',
    day: /^\d{4}-\d\d-\d\d$/,
    date: 'Date',
    time: TIME,
    file: 'File',
    files: 'File[]',
    home: { street: 'string', 'floor?': 'number.integer' },
    'work?': { firm: 'string > 0' },
    'nickname?': 'string',
    age: 'number.integer | null',
    photo: 'File | null',
    agrees: 'boolean | null',
  }),
}

const ATTACK = '"><img src=x onerror="window.ran = true"> 雪 &amp;'
const TYPED = [
  ['Name', 'text', ATTACK],
  ['Long text', 'textarea', '\nOne\n</textarea>two'],
  ['Email', 'email', 'a+b@example.com'],
  ['Url', 'url', 'https://example.com/?a=1&b'],
  ['Count', 'number', '9'],
  ['Price', 'number', '0.01'],
  ['Day', 'date', '2024-02-29'],
  ['Date', 'date', '1999-12-31'],
  ['Time', 'time', '07:05'],
  ['Street', 'text', 'High'],
]

async function violationsOn(page) {
  await page.evaluate(axe.source)
  const { violations } = await page.evaluate('axe.run()')
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)
}

/** The elements that reach past the side of the screen, whether or not they can be scrolled to. */
const cutOff = (page) =>
  page.evaluate(`[...document.querySelectorAll('body *')]
    .filter((one) => one.getBoundingClientRect().right > innerWidth || (one.matches('main') && one.scrollWidth > one.clientWidth))
    .map((one) => one.cloneNode().outerHTML)`)

for (const [library, body] of Object.entries(SCHEMAS)) {
  test.serial(`${library}: each kind of field arrives equal, also after a refusal`, async (t) => {
    const received = []
    const { url } = await alone(t, (router) =>
      router
        .get('html', () => [])
        .post({ body, form: true }, (req) => {
          const errors = ['#/sizes', '#/box', '#/home/street', '#/colour', '#'].map((pointer) => ({
            pointer,
            detail: ATTACK,
          }))
          return received.push(req.body) % 2
            ? new HttpError(409, ATTACK, { problem: { errors } })
            : {}
        }),
    )
    const page = await openPage({ viewport: { width: 360, height: 640 } })
    async function submit(files) {
      for (let i = 0; i < 2; i++) {
        t.deepEqual([...(await violationsOn(page)), ...(await cutOff(page))], [])
        t.deepEqual(
          [await labelled(page, 'Key').inputValue(), await page.locator('img').count()],
          ['', 0],
        )
        await labelled(page, 'Key').fill(' p&ss ')
        for (const label in files)
          await labelled(page, label).setInputFiles(files[label].map(fileOf))
        await press(page, 'Submit')
      }
      const [first, second] = await shown(
        received.slice(-2).map((one) => ({ ...one, date: one.date.toISOString() })),
      )
      t.deepEqual(second, first)
      return first
    }
    async function fillRequired() {
      for (const [label, sort, text] of TYPED) {
        t.is(await labelled(page, label).evaluate((one) => one.type), sort)
        await labelled(page, label).fill(text)
      }
      await labelled(page, 'Colour').selectOption('green')
    }

    await page.goto(url)
    await fillRequired()
    for (const [label, outside] of [
      ['Count', '10'],
      ['Count', '1.5'],
      ['Price', '99.51'],
      ['Name', ''],
    ]) {
      await labelled(page, label).fill(outside)
      t.false(await labelled(page, label).evaluate((one) => one.checkValidity()), label)
    }
    await fillRequired()
    const least = {
      name: ATTACK,
      longText: '\nOne\n</textarea>two',
      email: 'a+b@example.com',
      url: 'https://example.com/?a=1&b',
      key: ' p&ss ',
      count: 9,
      price: 0.01,
      box: false,
      colour: 'green',
      sizes: [],
      day: '2024-02-29',
      date: '1999-12-31T00:00:00.000Z',
      time: '07:05',
      file: 'a (image/png): a',
      files: [],
      home: { street: 'High' },
      age: null,
      photo: null,
      agrees: null,
    }
    t.deepEqual(await submit({ File: ['a'] }), least)

    await fillRequired()
    for (const label of ['Box', '1', '3']) await labelled(page, label).check()
    for (const [label, text] of Object.entries({
      Floor: '-1',
      Firm: 'Mill',
      Nickname: '0',
      Age: '0',
    }))
      await labelled(page, label).fill(text)
    await labelled(page, 'Agrees').selectOption('No')
    t.deepEqual(await submit({ File: ['a'], Files: ['b', 'c'], Photo: ['d'] }), {
      ...least,
      box: true,
      sizes: [1, 3],
      files: ['b (image/png): b', 'c (image/png): c'],
      home: { street: 'High', floor: -1 },
      work: { firm: 'Mill' },
      nickname: '0',
      age: 0,
      photo: 'd (image/png): d',
      agrees: false,
    })
  })
}

test.serial(
  'axe finds nothing in the example, in light and dark, on a phone and on a desk',
  async (t) => {
    const { url } = await startExample(t, 'prototype')
    for (const colorScheme of ['light', 'dark']) {
      for (const width of [360, 1200]) {
        const page = await openPage({ colorScheme, viewport: { width, height: 640 } })
        const check = async () =>
          t.deepEqual([...(await violationsOn(page)), ...(await cutOff(page))], [], page.url())
        for (const path of ['/books/1', '/nowhere', '/books?page=0', '/books']) {
          await page.goto(url + path)
          await check()
        }
        await labelled(page, 'Title').fill('Middlemarch')
        await labelled(page, 'First published').fill('1871')
        await press(page, 'Submit')
        await check()
      }
    }
  },
)

test.serial('data of any shape fits a phone', async (t) => {
  const row = {
    id: 1,
    name: 'The Left Hand of Darkness',
    email: 'a.long.name@example.com',
    at: new Date(0),
    price: 1234567.89,
    ok: true,
  }
  const values = [
    [row, row],
    { total: 2, items: [row, { ...row, email: undefined }] },
    [{ id: 1, key: 'x'.repeat(300) }],
    [{ id: 1, a: 'W'.repeat(24) }],
    [{ id: 1, a: 'W'.repeat(12), b: 'e'.repeat(24) }],
    [{ id: 1, a: 'e'.repeat(24), b: 'o'.repeat(7) }],
    [{ ['k'.repeat(61)]: 1 }],
    [{ CODE: 'WWMMWWMMWW', WAREHOUSE: 'HAMBURG_MW', MODE: 'MAXWOMBAT' }],
    [{ order: 1234567890, phone: '07700900123', total: 123456.78 }],
    [{ a: '★★★★★', b: '★★★★★', c: '★★★★★', d: '★★★★★' }],
    Array.from({ length: 14 }).reduce((inner) => ({ level: inner }), 'deep'),
    { ['k'.repeat(100)]: 'v'.repeat(24), a: { b: { c: { d: [row] } } } },
    [{ id: 1, lines: [row], by: row, tags: ['a', 'b'] }],
  ]
  const { url } = await alone(t, (router) =>
    router.get('/:i', 'html', (req) => values[req.params.i]),
  )
  const page = await openPage({ viewport: { width: 360, height: 640 } })
  for (const i of values.keys()) {
    await page.goto(`${url}/${i}`)
    t.deepEqual([...(await violationsOn(page)), ...(await cutOff(page))], [], `value ${i}`)
  }
})

// Browsers send `Sec-Fetch-Site` only to an origin that they trust, as they do loopback's own names.
for (const [header, host] of [
  ['Sec-Fetch-Site', '127.0.0.1'],
  ['Origin', 'shop.test'],
]) {
  test.serial(
    `by ${header}, another origin's form is a 403, and our own gets in under no-referrer`,
    async (t) => {
      const seen = []
      const router = createRouter()
        .get('html', () => [])
        .post({ body: z.object({}), form: true }, (req) => [
          seen.push('sec-fetch-site' in req.headers),
        ])
      const noReferrer = (req, res, next) => next(void res.set('Referrer-Policy', 'no-referrer'))
      const own = `http://${host}:${(await serve(t, express().use(noReferrer, router))).port}`
      const other = await alone(t, (site) =>
        site.get(() => html`<form method="post" action="${own}"><button>Submit</button></form>`),
      )
      const page = await openPage()
      for (const [from, status] of [
        [`http://${host}:${other.port}`, 403],
        [`http://localhost:${other.port}`, 403],
        [own, 303],
      ]) {
        t.deepEqual(seen, [])
        await page.goto(from)
        const [response] = await Promise.all([
          page.waitForResponse((one) => one.request().method() === 'POST'),
          press(page, 'Submit'),
        ])
        t.is(response.status(), status, from)
      }
      t.deepEqual(seen, [header !== 'Origin'])
    },
  )
}
