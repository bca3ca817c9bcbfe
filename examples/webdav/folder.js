// The only way from a URL to a file, so that none can lead out of the folder.
import { mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { HttpError } from 'copperhead'

/** Uploads wait here until they are whole. */
export const SCRATCH = mkdtempSync(join(tmpdir(), 'copperhead-webdav-'))
export const ROOT = join(SCRATCH, 'files')

mkdirSync(ROOT)
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true }))
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit())

/** The file or folder at these decoded segments. If there is none, it has no `stats`. */
export function locate(segments = []) {
  const names = segments.filter((name) => name !== '')
  // A wildcard parameter can hold `..`, and, once decoded, a slash.
  if (names.some((name) => /^\.\.?$|[/\\\0]/.test(name))) {
    throw new HttpError(400, 'A name may not be . or .., or have a slash in it')
  }
  const path = join(ROOT, ...names)
  const stats = statsOf(path)
  const href = `/${names.map(encodeURIComponent).join('/')}`
  const etag = stats && `"${stats.ino}-${stats.size}-${stats.mtimeMs}"`
  return { names, path, href, stats, validators: stats && { etag, lastModified: stats.mtime } }
}

/** What a COPY's or a MOVE's `Destination` names. */
export function destinationOf({ headers: { destination, host } }) {
  let url, segments
  try {
    url = new URL(destination.trim(), `http://${host}`)
    segments = url.pathname.split('/').map(decodeURIComponent)
  } catch {
    throw new HttpError(400, 'Destination must be a URL')
  }
  if (url.host !== host) throw new HttpError(502, 'Destination is on another server')
  return locate(segments)
}

function statsOf(path) {
  try {
    return statSync(path)
  } catch (error) {
    if (error.code === 'ENAMETOOLONG') throw new HttpError(414, 'That name is too long')
    if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw error
  }
}
