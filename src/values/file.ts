import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'

// Branded for the same reasons as an `html` result.
const FILE: unique symbol = Symbol.for('copperhead.file')

/** The options of `file`. */
export interface FileOptions {
  /** The folder that the path is in, and may not lead out of. Give one for any path from a client. */
  root?: string | URL
}

export interface FileLocation {
  /** A list has one name a member. */
  readonly path: string | readonly string[]
  readonly root: string | undefined
}

/** A file on disk, made by `file`. It is opened only when it is sent. */
export interface DiskFile {
  readonly [FILE]: FileLocation
}

// Not a plain object, so that plain data is told from it at no cost.
const PROTOTYPE = {
  constructor: file,
  toJSON(): never {
    throw new TypeError(
      "A file can't be sent inside data. Return it alone, or in reply or download.",
    )
  },
}

/**
 * A value that sends a file from disk, with its type, validators and ranges. Where there is no
 * such file, the request falls through. `path` may be a wildcard's list.
 *
 * @example router.get('/assets/*path', (req) => file(req.params.path, { root: 'public' }))
 */
export function file(
  path: string | URL | readonly string[] | undefined,
  options: FileOptions = {},
): DiskFile {
  const root = rootIn(options)
  // An optional wildcard that matched nothing stands for the root.
  const given = path instanceof URL ? fromUrl(path, root) : (path ?? (root && []))
  if (![given].flat().every((name) => typeof name === 'string')) {
    throw new TypeError(`file takes a path or a list of names, not ${inspect(path)}`)
  }
  return Object.assign(Object.create(PROTOTYPE), { [FILE]: { path: given, root } })
}

function fromUrl(url: URL, root: string | undefined): string {
  return root === undefined ? fileURLToPath(url) : relative(root, fileURLToPath(url))
}

/** A root that is misspelt or unset would open the whole disk, so it throws. */
function rootIn(options: FileOptions): string | undefined {
  const keys = typeof options === 'object' && options !== null ? Object.keys(options) : undefined
  if (keys?.length === 0) return undefined
  const root = keys?.length === 1 ? options.root : undefined
  if (root instanceof URL) return fileURLToPath(root)
  if (typeof root === 'string' && root !== '') return root
  throw new TypeError(`${inspect(options)} names no folder. Write file(path, { root: 'public' }).`)
}

export function isDiskFile(value: object): value is DiskFile {
  return FILE in value
}

export function locationOf(value: DiskFile): FileLocation {
  return value[FILE]
}
