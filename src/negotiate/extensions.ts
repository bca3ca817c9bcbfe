// Maps between file extensions and media types, using the tables of the `mime` package. Importing
// `mime`'s own API would index those tables at once, which would take a tenth of Copperhead's
// import time. Most apps never need the index, so it is built here on first use.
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

/** The usual extension for a media type. `essence` must be lower case, without parameters. */
export function extensionForType(essence: string): string | undefined {
  return (index ??= makeIndex()).extensions.get(essence)
}

function makeIndex(): Index {
  const types = new Map<string, string>()
  const extensions = new Map<string, string>()
  for (const [type, names] of TABLES.flatMap((table) => Object.entries(table))) {
    // In `mime`'s tables, a leading `*` marks an extension that this type uses, but that belongs to
    // another type when it is looked up. So it is left out of `types`.
    for (const name of names) if (!name.startsWith('*')) types.set(name, type)
    if (names[0]) extensions.set(type, names[0].replace('*', ''))
  }
  return { types, extensions }
}
