// The least that each answer needs. It is told the scenario, so it neither routes nor negotiates.
import * as app from '../support/scenarios.js'

export function write(res, status, type, body, more) {
  res.writeHead(status, {
    'content-type': type,
    'content-length': Buffer.byteLength(body),
    ...more,
  })
  res.end(body)
}

export const writeJson = (res, value, status = 200) =>
  write(res, status, app.JSON_TYPE, JSON.stringify(value))

function readChecked(req, schema, use) {
  let text = ''
  req.on('data', (chunk) => (text += chunk))
  req.on('end', () => use(schema['~standard'].validate(JSON.parse(text))))
}

function addBook(req, res) {
  readChecked(req, app.NewBook, (result) => {
    if (result.issues) writeJson(res, app.problemOf(result), 422)
    else writeJson(res.setHeader(...app.LOCATION), result.value, 201)
  })
}

const page = (req, res) => write(res, 200, app.HTML_TYPE, app.PAGE, { vary: 'Accept' })
const user = (req, res) => writeJson(res, app.userOf(7))
const users = (req, res) => writeJson(res, app.fifty(app.userOf))
const withCors = (listener) => (req, res) => listener(req, res.setHeader(...app.CORS))

export const LISTENERS = {
  read: withCors((req, res) => writeJson(res, app.bookOf('42'))),
  create: withCors(addBook),
  invalid: withCors(addBook),
  missing: withCors((req, res) => writeJson(res, { status: 404, title: 'Not Found' }, 404)),
  static: (req, res) => writeJson(res, app.greeting()),
  params: (req, res) => writeJson(res, { user: '42', post: '7' }),
  negotiated: page,
  'new Accept': page,
  query(req, res) {
    const fields = Object.fromEntries(new URLSearchParams(req.url.slice('/search'.length)))
    writeJson(res, app.found(app.Search.parse(fields)))
  },
  '1 kB body': (req, res) =>
    readChecked(req, app.Order, ({ value }) => writeJson(res, app.placed(value))),
  record: user,
  guard: user,
  returns: user,
  list: users,
  'list, returns': users,
}
