import test from 'ava'
import mime from 'mime-4'
import other from 'mime-4/types/other.js'
import standard from 'mime-4/types/standard.js'
import { createRouter, download } from 'copperhead'
import { alone } from '../support/http.js'

const TABLE = { ...standard, ...other }

test('an extension stands for the type that mime gives it, in any case and with a dot', (t) => {
  const names = Object.values(TABLE).flat()
  // These are shorthands of our own.
  for (const name of names.filter((one) => /^(?!(?:sse|xml|yaml)$)[\w-]+$/.test(one))) {
    const router = createRouter().get('/', [name, `.${name.toUpperCase()}`], () => 1)
    t.deepEqual(router.routes()[0].types, [mime.getType(name), mime.getType(name)], name)
  }
})

test('a download gets the extension that mime gives its type', async (t) => {
  // The first extension of the last two is starred in the table, since it stands for another type.
  const types = ['image/jpeg', 'application/vnd.ms-excel', 'text/rtf', 'audio/mp3']
  const request = await alone(t, (router) => {
    for (const type of types) router.get(`/${type}`, type, () => download(Buffer.of(1), 'a'))
  })
  for (const type of types) {
    const { headers } = await request.get(`/${type}`)
    t.regex(headers['content-disposition'], new RegExp(`="?a\\.${mime.getExtension(type)}"?$`))
  }
})
