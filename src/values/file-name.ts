/** A file's name with no directory, on any system, and nothing that a header can't hold. */
export function baseNameOf(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1)
  return name === '.' || name === '..' ? '' : name.toWellFormed().replace(/[\0-\x1f\x7f]/g, '_')
}
