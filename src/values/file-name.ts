/** A file's name with no directory, on any system, and nothing that a header can't hold. */
export function baseNameOf(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1)
  if (name === '.' || name === '..') return ''
  // The result of `replace` would keep a piece for each match, at some thirty bytes apiece.
  return name
    .toWellFormed()
    .split(/[\0-\x1f\x7f]/)
    .join('_')
}
