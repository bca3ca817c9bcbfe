/** What a format meant for people may show around the value. */
export interface Context {
  title: string
  /** The same resource in other formats. */
  links: { name: string; href: string }[]
}

/** Writes a sequence as it comes. Each call gives the text to send next. */
export interface SequenceWriter {
  item(value: unknown): string
  end(): string
}

export interface Format {
  serialize(value: unknown, context: () => Context): string | Promise<string>
  /** Without it, a sequence is collected and serialised as an array. */
  sequence?(): SequenceWriter
}

/** A format in which a value is a sequence: an array's members, or else the value alone. */
export function sequential(item: (value: unknown) => string): Format {
  return {
    serialize: (value) => (isList(value) ? Array.from(value, item).join('') : item(value)),
    sequence: () => ({ item, end: () => '' }),
  }
}

function isList(value: unknown): value is Iterable<unknown> {
  return (Array.isArray(value) || value instanceof Set) && !('toJSON' in value)
}
