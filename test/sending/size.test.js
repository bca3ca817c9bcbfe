import test from 'ava'
import jsYaml from 'js-yaml'
import YAML from 'yaml'
import { slowly } from '../support/handlers.js'
import { alone, mounted, until } from '../support/http.js'

const rowsOf = (length, make) => Array.from({ length }, (_, i) => make(i))

test("a table has a column's long name once, whichever rows have that key", async (t) => {
  const key = 'k'.repeat(300_000)
  const { text } = await alone(t, (router) =>
    router
      .get('/one', 'html', () => [{ id: 0, [key]: 1 }, ...rowsOf(999, (id) => ({ id }))])
      .get('/all', 'html', () => rowsOf(1000, (id) => ({ id, [key]: 1 }))),
  )
  for (const path of ['/one', '/all']) {
    const page = await text(path)
    t.is(page.split(key).length, 2)
    t.true(page.length < 550_000, `${page.length}`)
    t.regex(page, /<td class="number" data-name="k+…k+">1<\/td>/)
  }
})

test("rows' links don't multiply a long path", async (t) => {
  const { text } = await alone(t, (router) =>
    router.get('/:tag', 'html', () => rowsOf(5000, (id) => ({ id }))).get('/:tag/:id', () => 1),
  )
  t.true((await text(`/${'a'.repeat(200)}`)).includes('a/4999">'))
  const page = await text(`/${'a'.repeat(14_000)}`)
  t.true(page.includes('a/10">'))
  t.true(page.length < 700_000, `${page.length}`)
})

test('deep nesting is not indented again for each item, and reads back the same', async (t) => {
  const odd = { 'a, b': ['x: y', '[', '\u2028', 1e21, null, {}, []], ['k'.repeat(2000)]: true }
  let value = [odd, ...Array(10_000).fill(0)]
  for (let i = 0; i < 40; i++) value = { a: [value] }
  const { text } = await alone(t, (router) => router.get(['text', 'yaml'], () => value))
  const [plain, yaml] = [await text('/', 'text/plain'), await text('/', 'application/yaml')]
  t.true(Math.max(plain.length, yaml.length) < 40_000)
  for (const read of [JSON.parse(plain), YAML.parse(yaml), jsYaml.load(yaml)])
    t.deepEqual(read, value)
})

test('a wide first row and many empty ones are too sparse for streamed CSV too', async (t) => {
  const wide = Object.fromEntries(rowsOf(20_000, (i) => [`c${i}`, 1]))
  const { get, errors } = await mounted(t, (router) =>
    router.get('csv', () => slowly([wide, ...rowsOf(100_000, () => ({}))])),
  )
  await t.throwsAsync(get('/'))
  await until(() => errors.length > 0)
  t.regex(errors[0].message, /^839 rows with 20000 keys between them are too sparse for CSV/)
})
