import { execFileSync } from 'node:child_process'
import { PassThrough } from 'node:stream'
import test from 'ava'
import { chromium } from 'playwright-core'
import { alone } from '../support/http.js'

let browser

test.before(async () => {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('which', ['chromium']).toString().trim()
  browser = await chromium.launch({ executablePath })
})
test.after.always(() => browser?.close())

const ATTACK = '<script>window.ran = true</script><img src=x onerror="window.ran = true">'

test('the table renders, its text stays text, and its links work', async (t) => {
  const rows = [
    { id: 1, name: ATTACK },
    { id: 2, [ATTACK]: 'key' },
  ]
  const build = (router) => router.get(['json', 'csv', 'html'], () => rows)
  const { url } = await alone(t, build, { formatParam: 'format' })
  const page = await browser.newPage({ viewport: { width: 360, height: 640 } })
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
  const page = await browser.newPage()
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
