import test from 'ava'
import { createRouter, download } from 'copperhead'
import { mounted } from '../support/http.js'

const ROWS = [
  { id: 1, phone: '+44 20' },
  { note: 'a;b, c', id: 2.5 },
]

const CASES = [
  [{ columns: ['note', 'id', 'constructor'] }, ROWS, 'note,id,constructor\n,1,\n"a;b, c",2.5,\n'],
  [{ columns: ['id'] }, [], 'id\n'],
  [{ columns: ['a', 'b'] }, [[1, 2]], 'a,b\n1,2\n'],
  [{ columns: ['id', 'note'], delimiter: ';' }, ROWS, 'id;note\n1;\n2.5;"a;b, c"\n'],
  [{ columns: ['id'], delimiter: '.' }, ROWS, 'id\n1\n"2.5"\n'],
  [{ columns: ['phone'] }, ROWS, `phone\n'+44 20\n""\n`],
  [{ columns: ['phone'], escapeFormulas: false }, ROWS, 'phone\n+44 20\n""\n'],
  [{ bom: true }, [{ a: 'ü' }], '\ufeffa\nü\n'],
]

test('the csv option writes a list, a stream and a page of either the same', async (t) => {
  const shapes = [
    (rows) => rows,
    (rows) => rows.values(),
    (items) => ({ total: 9, items }),
    (rows) => ({ total: 9, items: rows.values() }),
  ]
  const { text } = await mounted(
    t,
    (router) => {
      for (const [i, [csv, rows]] of CASES.entries()) {
        router.get(`/${i}/:shape`, { type: ['csv', 'json'], csv }, (req) =>
          shapes[req.params.shape](rows),
        )
      }
      router.get('/record', 'csv', () => ({ id: 1 }))
      router.get('/download', { csv: { bom: false } }, () => download([{ id: 1 }], 'a.csv'))
    },
    { csv: { rows: 'items' } },
  )
  for (const [i, [, , expected]] of CASES.entries()) {
    for (const shape of shapes.keys())
      t.is(await text(`/${i}/${shape}`), expected.replaceAll('\n', '\r\n'), `${i}/${shape}`)
  }
  t.is(await text('/1/2', 'application/json'), '{"total":9,"items":[]}')
  for (const path of ['/record', '/download']) t.is(await text(path), 'id\r\n1\r\n')
})

for (const [options, advice] of [
  [{ csv: true }, 'true is not options for CSV'],
  [{ csv: { seperator: ';' } }, "'seperator' is not an option here"],
  [{ csv: { delimiter: '"' } }, 'is not a delimiter'],
  [{ csv: { columns: 'id' } }, "Write columns: ['id', 'name']"],
  [{ languages: ['en_GB'] }, 'is not a list of languages'],
  [{ heartbeat: -1 }, 'is not a number of milliseconds'],
]) {
  test(`the error gives the fix for ${JSON.stringify(options)}`, (t) => {
    const message = (text) => text.includes(advice)
    t.throws(() => createRouter(options), { message })
    t.throws(() => createRouter().get(options, () => 1), { message })
  })
}
