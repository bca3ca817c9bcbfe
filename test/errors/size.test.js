import test from 'ava'
import { type } from 'arktype'
import { z } from 'zod'
import { HttpError } from 'copperhead'
import { alone } from '../support/http.js'
import { FORM, post, postJson } from '../support/input.js'

const FORMATS = ['application/json', 'text/html', 'text/plain']
const accepting = (accept, options) => ({ ...options, headers: { ...options.headers, accept } })
const Lists = z.record(z.string(), z.array(z.number()).max(100))

test('a validation error is at most 64 KiB, whatever its keys and messages hold', async (t) => {
  const quoting = z.array(z.string().refine(() => false, { error: ({ input }) => input }))
  const Deep = z.record(
    z.string(),
    z.lazy(() => Deep),
  )
  const { request } = await alone(t, (router) =>
    router
      .post('/zod', { body: Lists }, () => 'ok')
      .post('/arktype', { body: type({ '[string]': 'number[]' }) }, () => 'ok')
      .post('/quoting', { body: quoting }, () => 'ok')
      .post('/deep', { body: Deep }, () => 'ok'),
  )
  const items = Array(60).fill('x')
  for (const letter of [' ', 'x', '"', '&', '表', '😀', '\0', '\ud800']) {
    const long = letter.repeat(2000)
    const nest = (inner, depth) => (depth ? nest({ [letter.repeat(20)]: inner }, depth - 1) : inner)
    for (const [path, body] of [
      ['/zod', { [long.repeat(50)]: items }],
      ['/zod', { [long.repeat(50)]: ['x', 'x', 'x'] }],
      ['/arktype', { [long]: items }],
      ['/quoting', items.map(() => long)],
      ['/deep', nest({ ...items }, 120)],
    ]) {
      for (const accept of FORMATS) {
        const { status, bytes } = await request(path, accepting(accept, postJson(body)))
        t.is(status, 422)
        t.true(bytes.length <= 65_536, `${path} ${accept} ${escape(letter)}: ${bytes.length}`)
      }
    }
  }
})

test('a long key is shortened, and the error still says which item is wrong, and why', async (t) => {
  const { request } = await alone(t, (router) =>
    router.post({ body: Lists, consumes: ['json', 'urlencoded'] }, () => 'ok'),
  )
  const { text } = await request('/', postJson({ [' '.repeat(1e6)]: Array(50).fill('x') }))
  const { errors } = JSON.parse(text)
  t.is(errors.length, 50)
  t.regex(errors[49].pointer, /^#\/(?:%20)+%E2%80%A6\/49$/)
  t.is(errors[49].detail, 'Invalid input: expected number, received string')

  const page = await request('/', accepting('text/html', post(FORM, `${'"'.repeat(1e6)}=%E9`)))
  t.true(page.bytes.length <= 65_536)
  t.regex(page.text, /The field &#39;(?:&quot;)+…(?:&quot;)+&#39; of the form is not valid UTF-8/)
})

test("an app's message stays whole, though it is worded like the router's", async (t) => {
  const message = 'The coupon is not valid. Ask for a new one.'
  const errors = [{ in: 'body', pointer: '#/code', detail: 'Expired' }]
  const body = z.object({ code: z.string() })
  const expired = () => new HttpError(422, message, { problem: { errors } })
  const reword = (error, req, res, next) => next(Object.assign(error, { message }))
  const { request } = await alone(t, (router) =>
    router
      .post('/page', { body, consumes: 'urlencoded' }, expired)
      .post('/form', { body, form: true }, expired)
      .post('/reworded', { body: Lists, consumes: 'urlencoded' }, expired, reword),
  )
  for (const path of ['/page', '/form', '/reworded']) {
    for (const accept of FORMATS) {
      const { text } = await request(path, accepting(accept, post(FORM, 'code=a')))
      t.true(text.includes(message), `${path} ${accept}`)
    }
  }
})
