import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'

// Marks a result of `file`. It is a symbol so that parsed JSON can't pose as such a result. It
// comes from `Symbol.for` so that other copies of this package recognize the result.
const FILE: unique symbol = Symbol.for('copperhead.file')

/** The options of `file`. */
export interface FileOptions {
  /**
   * The directory that the path is relative to, and can't escape from. Always set it if the path
   * comes from a client.
   */
  root?: string | URL
}

export interface FileLocation {
  /** A path, or an array of path segments. */
  readonly path: string | readonly string[]
  readonly root: string | undefined
}

/** A file on disk, created by `file`. It is opened only when it is sent. */
export interface DiskFile {
  readonly [FILE]: FileLocation
}

// Gives a result of `file` a `constructor` other than `Object`. `kindOf` in `kind.ts` can then
// treat an object whose constructor is `Object` as plain data, without also testing whether it is a
// file.
const PROTOTYPE = {
  constructor: file,
  toJSON(): never {
    throw new TypeError(
      "A file can't be sent inside data. Return it alone, or in reply or download.",
    )
  },
}

/**
 * Return this from a handler to send a file from disk, with `Content-Type`, `ETag`, `Last-Modified`
 * and support for range requests. If the file doesn't exist, the request continues to the next
 * route. `path` may be an array of segments, such as a wildcard parameter.
 *
 * @example router.get('/assets/*path', (req) => file(req.params.path, { root: 'public' }))
 */
export function file(
  path: string | URL | readonly string[] | undefined,
  options: FileOptions = {},
): DiskFile {
  const root = rootIn(options)
  // An `undefined` path, from an optional wildcard that matched nothing, means the root itself.
  const given = path instanceof URL ? fromUrl(path, root) : (path ?? (root && []))
  if (![given].flat().every((name) => typeof name === 'string')) {
    throw new TypeError(`file takes a path or a list of names, not ${inspect(path)}`)
  }
  return Object.assign(Object.create(PROTOTYPE), { [FILE]: { path: given, root } })
}

function fromUrl(url: URL, root: string | undefined): string {
  return root === undefined ? fileURLToPath(url) : relative(root, fileURLToPath(url))
}

/**
 * Returns the `root` option, or `undefined` if `options` is empty. Throws if the option's name is
 * misspelt, or its value is `''` or `undefined`. Ignoring such a mistake would let a path from a
 * client reach any file on the disk.
 */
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
