// Sends the file that a handler returned with `file()`.
import type { BigIntStats } from 'node:fs'
import type { FileHandle } from 'node:fs/promises'
import { extname, isAbsolute, join, relative, sep } from 'node:path'
import { canRespond } from '../host/connection.js'
import type { Res } from '../http/message.js'
import { resolveName } from '../negotiate/names.js'
import { HttpError, withoutStack } from '../values/error.js'
import { locationOf, type DiskFile, type FileLocation } from '../values/file.js'
import { offerRanges } from './conditional/range.js'
import type { SendContext } from './context.js'
import { sendStream } from './stream/send-stream.js'
import { openSlices } from './stream/slices.js'

/**
 * The 404 thrown when a file doesn't exist. If a handler returned the file, the router continues as
 * though the handler had returned nothing.
 */
export class NoSuchFile extends HttpError {}

const NOT_FOUND_CODES = new Set(['EISDIR', 'ELOOP', 'ENAMETOOLONG', 'ENOENT', 'ENOTDIR', 'ENXIO'])
const SEPARATOR = sep === '/' ? /\// : /[/\\]/

/**
 * Sends a file from disk. Its metadata and content are read through one file descriptor, so the
 * response stays consistent if the file is replaced meanwhile.
 */
export async function sendFile(context: SendContext, file: DiskFile): Promise<void> {
  const { req, res } = context
  const location = locationOf(file)
  const path = safePathOf(location, context)
  const handle = path === undefined ? undefined : await open(path, location.root)
  try {
    const stats = await handle?.stat({ bigint: true })
    if (!canRespond(context)) return
    // The file may be an error page whose status is already set, such as the 403 of an access
    // check. If so, throw that status, because `NoSuchFile` could let the request continue to the
    // next route.
    if (!stats?.isFile())
      throw withoutStack(() =>
        res.statusCode < 400 ? new NoSuchFile(404) : new HttpError(res.statusCode),
      )

    setValidators(res, stats)
    const size = Number(stats.size)
    const [start, end] = offerRanges(req, res, size) ?? [0, size]
    const source = openSlices(start, end, (from, to) => readSlice(handle!, from, to))
    const type = resolveName(extname(path!))?.[0]?.header ?? ''
    await sendStream(context, source, { type, size: end - start })
  } finally {
    await handle?.close()
  }
}

/**
 * Returns the file path to open, or `undefined` if it is unsafe. A path with a null byte is always
 * unsafe. If a `root` is given, a path is also unsafe if it leads outside the root, if it names a
 * dotfile, or if the request's URL could have bypassed an access check.
 */
function safePathOf({ path, root }: FileLocation, context: SendContext): string | undefined {
  const names = typeof path === 'string' ? path.replace(/^\.?\//, '').split(SEPARATOR) : path
  if (names.some((name) => name.includes('\0'))) return undefined
  if (root === undefined) return typeof path === 'string' ? path : join(...path)
  // Reject segments that start with a dot, are empty or contain a slash. Otherwise `/a%2Fb` and
  // `//a/b` would reach the file at `/a/b`, and an access check on `/a` wouldn't match those URLs.
  const isPlain = (name: string): boolean => /^[^.]/.test(name) && !SEPARATOR.test(name)
  if (!names.every(isPlain) || context.isAlternativeUrl(names, root)) return undefined
  return join(root, names.join(sep))
}

async function open(path: string, root: string | undefined): Promise<FileHandle | undefined> {
  const fs = await import('node:fs/promises')
  try {
    if (root !== undefined) {
      // Resolve symbolic links, which could also point outside the root.
      const [realRoot, realPath] = await Promise.all([fs.realpath(root), fs.realpath(path)])
      const inside = relative(realRoot, realPath)
      if (inside.split(sep)[0] === '..' || isAbsolute(inside)) return undefined
      path = realPath
    }
    // Without `O_NONBLOCK`, opening a named pipe would wait for a writer.
    return await fs.open(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK)
  } catch (error) {
    if (NOT_FOUND_CODES.has((error as NodeJS.ErrnoException).code!)) return undefined
    throw error
  }
}

function setValidators(res: Res, { ino, size, mtimeNs, mtime }: BigIntStats): void {
  // The ETag includes the inode, because a build may give every version of a file the same
  // modification time and size.
  const tag = [ino, size, mtimeNs].map((part) => part.toString(36)).join('-')
  if (!res.hasHeader('etag')) res.setHeader('ETag', `"${tag}"`)
  if (res.hasHeader('last-modified')) return
  // RFC 9110, section 8.8.2.1, forbids a `Last-Modified` in the future.
  res.setHeader('Last-Modified', new Date(Math.min(mtime.getTime(), Date.now())).toUTCString())
}

async function readSlice(handle: FileHandle, from: number, to: number): Promise<Buffer> {
  const slice = Buffer.allocUnsafe(to - from)
  for (let filled = 0; filled < slice.length;) {
    const { bytesRead } = await handle.read(slice, filled, slice.length - filled, from + filled)
    if (bytesRead === 0) throw new Error('A file was cut short while it was being sent')
    filled += bytesRead
  }
  return slice
}
