import type { Html } from '../values/html.js'

/** How CSV is written. */
export interface CsvOptions {
  /** The keys to write, in order. Without it, the columns are the keys of the rows. */
  columns?: readonly string[]
  /** The member that holds the rows, in a value such as `{ total, items }`. */
  rows?: string
  /** The default is a comma. */
  delimiter?: string
  /** Start with a byte-order mark, which Excel needs to read UTF-8. The default for a download. */
  bom?: boolean
  /** `false` leaves text such as `=1+1` or `+44 20` as it is. Only for files that programs read. */
  escapeFormulas?: boolean
}

export interface PageLink {
  name: string
  href: string
}

/** A piece of a heading. */
export interface PagePart {
  text: string
  href?: string | undefined
}

export interface PageForm {
  markup: Html
  /** What it needs in the page's head. */
  head: Html
}

/** What a page for people may show around the value. */
export interface PageDetails {
  title: string
  /** Without it, the heading is the title. */
  heading?: PagePart[]
  /** The answer's `Content-Language`. */
  language?: unknown
  /** The same resource in other formats. */
  formats?: PageLink[]
  /** The answer's `Link` header, where a name is a relation. */
  related?: PageLink[]
  /** Where the row with this id has a page of its own, if it does. */
  rowLink?: (id: string) => string | undefined
  hasPage?: (path: string) => boolean
  head?: Html | undefined
  /** A form to stand above the value, and one to stand beside it. */
  search?: Html | undefined
  form?: Html | undefined
}

/** What a format may ask of the route and the request. */
export interface FormatContext {
  readonly csv: CsvOptions | undefined
  pageDetails(): PageDetails
}

/** Writes a sequence as it comes. Each call gives the text to send next. */
export interface SequenceWriter {
  item(value: unknown): string
  end(): string
}

/** The context is made only for a format that asks for it. */
export interface Format {
  serialize(value: unknown, getContext: () => FormatContext): string
  /** Without it, a sequence is collected and serialised as an array. */
  sequence?(getContext: () => FormatContext): SequenceWriter
}

/** A format in which a value is a sequence: an array's members, or else the value alone. */
export function sequential(item: (value: unknown) => string): Format {
  return {
    serialize: (value) => itemsOf(value).reduce<string>((text, member) => text + item(member), ''),
    sequence: () => ({ item, end: () => '' }),
  }
}

export function itemsOf(value: unknown): unknown[] {
  const isList = (Array.isArray(value) || value instanceof Set) && !('toJSON' in value)
  return isList ? [...value] : [value]
}
