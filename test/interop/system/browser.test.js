import { PassThrough } from 'node:stream'
import test from 'ava'
import { z } from 'zod'
import { html } from 'copperhead'
import { useChromium } from '../support/chromium.js'
import { alone } from '../../support/http.js'
import { shown } from '../../support/input.js'

const openPage = useChromium(test)

const ATTACK = '<script>window.ran = true</script><img src=x onerror="window.ran = true">'

test('the table renders, its text stays text, and its links work', async (t) => {
  const rows = [
    { id: 1, name: ATTACK },
    { id: 2, [ATTACK]: 'key' },
  ]
  const build = (router) => router.get(['json', 'csv', 'html'], () => rows)
  const { url } = await alone(t, build, { formatParam: 'format' })
  const page = await openPage({ viewport: { width: 360, height: 640 } })
  await page.goto(url)

  t.deepEqual(await page.locator('th').allInnerTexts(), ['id', 'name', ATTACK])
  t.deepEqual(await page.locator('td').allInnerTexts(), ['1', ATTACK, '', '2', '', 'key'])
  t.deepEqual(await page.evaluate('[window.ran, document.documentElement.scrollWidth]'), [
    undefined,
    360,
  ])
  const [response] = await Promise.all([
    page.waitForResponse(/format=json/),
    page.getByText('json').click(),
  ])
  t.deepEqual(await response.json(), rows)
})

test('EventSource opens at once, and gets each event as it is yielded', async (t) => {
  const queue = new PassThrough({ objectMode: true })
  const { url } = await alone(t, (router) => {
    router
      .get('html', () => '<p>')
      .get('sse', async function* () {
        yield* queue
      })
  })
  const page = await openPage()
  await page.goto(url)
  await page.evaluate(`new Promise((resolve) => {
    window.seen = []
    Object.assign(new EventSource('/'), { onopen: () => resolve(), onmessage: ({ data }) => seen.push(data) })
  })`)
  const items = ['one', 'two\n\nevent: forged\ndata: x', '{"n":3}']
  for (const [i, item] of items.entries()) {
    queue.write(item)
    await page.waitForFunction(`seen.length === ${i + 1}`)
  }
  t.deepEqual(await page.evaluate('seen'), items)
})

test('a real form gives the handler its values, or shows what is wrong with each', async (t) => {
  const form = html`<meta charset="utf-8"><form method="post" enctype="multipart/form-data">
    <input name="title"> <input name="year" type="number"> <input name="signed" type="checkbox">
    <select name="shelves" multiple><option>1<option>2<option>3</select>
    <input name="cover" type="file"> <input name="back" type="file"> <button>Add</button>
  </form>`
  const body = z.object({
    title: z.string().min(1, `No ${ATTACK}`),
    year: z.number().optional(),
    signed: z.boolean(),
    shelves: z.array(z.number()).min(1, 'Pick a shelf'),
    cover: z.file().optional(),
    back: z.file().optional(),
  })
  let received
  const { url } = await alone(t, (router) => {
    router
      .get(() => form)
      .post({ body, consumes: 'multipart' }, (req) => {
        received = req.body
        return 'Added'
      })
  })
  const page = await openPage()
  await page.goto(url)
  await Promise.all([page.waitForEvent('load'), page.click('button')])
  t.deepEqual(await page.locator('td').allInnerTexts(), [
    'title',
    `No ${ATTACK}`,
    'shelves',
    'Pick a shelf',
  ])

  await page.goto(url)
  await page.fill('[name=title]', '雪国')
  await page.selectOption('select', ['1', '3'])
  await page.setInputFiles('[name=cover]', {
    name: '表紙 "1".png',
    mimeType: 'image/png',
    buffer: Buffer.from('png'),
  })
  await Promise.all([page.waitForEvent('load'), page.click('button')])
  t.deepEqual(await shown(received), {
    title: '雪国',
    signed: false,
    shelves: [1, 3],
    cover: '表紙 "1".png (image/png): png',
  })
})
