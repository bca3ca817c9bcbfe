// A WebDAV file server (class 1) over a temporary folder.
// Each write is synchronous, so that nothing can come between its checks and its effect.
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import { join, sep } from 'node:path'
import { pipeline } from 'node:stream/promises'
import {
  checkPreconditions,
  createRouter,
  download,
  file,
  html,
  HttpError,
  reply,
} from 'copperhead'
import { destinationOf, locate, ROOT, SCRATCH } from './folder.js'

const router = createRouter({ types: ['json', 'html', 'csv'] })
const ALLOW = 'COPY, DELETE, GET, HEAD, MKCOL, MOVE, OPTIONS, PROPFIND, PUT'

const childrenOf = ({ names, path }) => fs.readdirSync(path).map((name) => locate([...names, name]))
const written = ({ stats }) => reply(null, { status: stats ? 204 : 201 })
const notAllowed = (message) => new HttpError(405, message, { headers: { Allow: ALLOW } })

function checkWritable({ names }) {
  if (names.length === 0) throw new HttpError(403, 'The top folder stays as it is')
  const parent = locate(names.slice(0, -1))
  if (!parent.stats?.isDirectory()) throw new HttpError(409, `There is no folder ${parent.href}`)
}

// A handler that finds no such file returns nothing, which is a 404.
const anyPath = router.route('/{*path}')

anyPath.options(() => reply(null, { status: 200, headers: { DAV: '1', Allow: ALLOW } }))

anyPath.get((req) => {
  const entry = locate(req.params.path)
  if (!entry.stats) return
  if (entry.stats.isDirectory()) {
    return childrenOf(entry).map(({ names, stats }) => ({ id: names.at(-1), changed: stats.mtime }))
  }
  // `locate` has checked the path, so it needs no root, which would hide names such as `.gitignore`.
  // As a download, an uploaded page can't run on this origin.
  const content = download(file(entry.path), entry.names.at(-1))
  // The tag that PROPFIND lists, and that a write is checked against.
  return reply(content, { headers: { ETag: entry.validators.etag } })
})

anyPath.propfind((req) => {
  const entry = locate(req.params.path)
  if (!entry.stats) return
  const { depth = 'infinity' } = req.headers
  const isFolder = entry.stats.isDirectory()
  if (isFolder && depth !== '0' && depth !== '1') return new HttpError(403, 'Depth must be 0 or 1')
  const entries = isFolder && depth === '1' ? [entry, ...childrenOf(entry)] : [entry]
  const body = html`<?xml version="1.0"?><multistatus xmlns="DAV:">${entries.map(describe)}</multistatus>`
  return reply(body, { status: 207, headers: { 'Content-Type': 'application/xml' } })
})

function describe({ href, stats, validators }) {
  const isFolder = stats.isDirectory()
  return html`
  <response>
    <href>${isFolder ? href.replace(/\/?$/, '/') : href}</href>
    <propstat>
      <prop>
        <resourcetype>${isFolder && html`<collection/>`}</resourcetype>
        <getcontentlength>${isFolder ? 0 : stats.size}</getcontentlength>
        <getlastmodified>${stats.mtime.toUTCString()}</getlastmodified>
        <getetag>${validators.etag}</getetag>
      </prop>
      <status>HTTP/1.1 200 OK</status>
    </propstat>
  </response>`
}

anyPath.put(async (req) => {
  function target() {
    const entry = locate(req.params.path)
    if (entry.stats?.isDirectory()) throw notAllowed('That is a folder')
    checkWritable(entry)
    checkPreconditions(req, entry.validators)
    return entry
  }
  // Once to refuse early, and again in case another editor was quicker.
  target()
  const upload = join(SCRATCH, randomUUID())
  try {
    await pipeline(req, fs.createWriteStream(upload))
    const entry = target()
    fs.renameSync(upload, entry.path)
    return written(entry)
  } finally {
    fs.rmSync(upload, { force: true })
  }
})

anyPath.mkcol((req) => {
  const folder = locate(req.params.path)
  const hasBody = req.headers['content-length'] > 0 || 'transfer-encoding' in req.headers
  if (hasBody) return new HttpError(415, 'MKCOL takes no body')
  if (folder.stats) return notAllowed('That exists already')
  checkWritable(folder)
  checkPreconditions(req, null)
  fs.mkdirSync(folder.path)
  return written(folder)
})

anyPath.delete((req) => {
  const entry = locate(req.params.path)
  // The folder before a fragment is not what the client named.
  if (!entry.stats || req.url.includes('#')) return
  checkWritable(entry)
  checkPreconditions(req, entry.validators)
  fs.rmSync(entry.path, { recursive: true })
  return written(entry)
})

function transfer(req) {
  const [from, to] = [locate(req.params.path), destinationOf(req)]
  if (!from.stats) return
  checkWritable(to)
  const holds = (outer, inner) => `${inner.path}${sep}`.startsWith(`${outer.path}${sep}`)
  if (holds(from, to) || holds(to, from)) return new HttpError(403, 'One is inside the other')
  checkPreconditions(req, from.validators)
  if (to.stats && req.headers.overwrite === 'F') return new HttpError(412, `${to.href} exists`)

  fs.rmSync(to.path, { recursive: true, force: true })
  if (req.method === 'MOVE') fs.renameSync(from.path, to.path)
  else if (from.stats.isDirectory() && req.headers.depth === '0') fs.mkdirSync(to.path)
  else fs.cpSync(from.path, to.path, { recursive: true })
  return written(to)
}

anyPath.copy(transfer).move(transfer)

const server = router.listen(process.env.PORT ?? 3000, '127.0.0.1', () => {
  const url = `http://127.0.0.1:${server.address().port}`
  console.log(`${url}/ serves ${ROOT}. Open it in a file manager, or try:

  curl ${url}/notes -X MKCOL
  curl ${url}/notes/a.txt -X PUT -d 'Hello, world'
  curl ${url}/notes/a.txt -X COPY -H 'Destination: /b.txt'
  curl ${url}/b.txt -r 7-
  curl ${url}/ -X PROPFIND -H 'Depth: 1'
`)
})
