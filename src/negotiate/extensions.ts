// File extensions, by the tables of `mime`. Its own lookups index them as it is imported, which
// takes a tenth of the time to import this package, and most apps never need them.
import other from 'mime-4/types/other.js'
import standard from 'mime-4/types/standard.js'

const TABLES: Record<string, readonly string[]>[] = [standard, other]

interface Index {
  readonly types: Map<string, string>
  readonly extensions: Map<string, string>
}

let index: Index | undefined

export function typeForExtension(extension: string): string | undefined {
  return (index ??= makeIndex()).types.get(extension.toLowerCase())
}

/** The usual extension of a type, which is given in lower case and without parameters. */
export function extensionForType(essence: string): string | undefined {
  return (index ??= makeIndex()).extensions.get(essence)
}

function makeIndex(): Index {
  const types = new Map<string, string>()
  const extensions = new Map<string, string>()
  for (const [type, names] of TABLES.flatMap((table) => Object.entries(table))) {
    // A star marks an extension that stands for another type.
    for (const name of names) if (!name.startsWith('*')) types.set(name, type)
    if (names[0]) extensions.set(type, names[0].replace('*', ''))
  }
  return { types, extensions }
}
