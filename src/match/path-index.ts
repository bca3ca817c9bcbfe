import { ONE, REST, type Key, type Outline, type Pattern } from './pattern.js'
import { fold, needsFolding } from './spelling.js'

/** One registered value whose pattern matches a path. Matches may be shared between requests. */
export interface Match<Value> {
  readonly value: Value
  readonly keys: readonly Key[]
  /** The raw text of each key; `undefined` for one in an optional group that took no part. */
  readonly captures: readonly (string | undefined)[]
  /** How much of the path the pattern took. */
  readonly length: number
  readonly item: Item<Value>
}

interface Item<Value> {
  value: Value
  pattern: Pattern
  position: number
  /** Orders the items of one position. */
  serial: number
}

class Node<Value> {
  byText: Map<string, Node<Value>> | undefined = undefined
  anyText: Node<Value> | undefined = undefined
  /** Items that need the path to end here. */
  closed: Item<Value>[] | undefined = undefined
  /** Items that let the path go on: mounts and wildcards. */
  open: Item<Value>[] | undefined = undefined
}

const SLASH = 0x2f
const ENOUGH_LITERALS = 10_000
const NO_CAPTURES: readonly string[] = []

/**
 * Finds every pattern that matches a path, without trying the others. A tree of segments narrows
 * the patterns down, and a regular expression confirms those that the tree can't decide.
 */
export class PathIndex<Value> {
  readonly #root = new Node<Value>()
  readonly #caseSensitive: boolean
  /** Answers for the paths that patterns spell out, so requests can't make this grow. */
  readonly #literals = new Map<string, { size: number; matches: readonly Match<Value>[] }>()
  /** Grows with every addition, so it also tells when an answer has gone stale. */
  size = 0

  constructor(caseSensitive: boolean) {
    this.#caseSensitive = caseSensitive
  }

  /** Adds a value that matches by the first of its patterns that does. */
  add(value: Value, patterns: readonly Pattern[], position: number): void {
    for (const pattern of patterns) {
      const item = { value, pattern, position, serial: this.size++ }
      for (const outline of pattern.outlines) {
        const node = this.#nodeFor(outline)
        const items =
          pattern.prefix || outline.at(-1) === REST ? (node.open ??= []) : (node.closed ??= [])
        if (items.at(-1) !== item) items.push(item)
      }
      if (pattern.literal) this.#expect(pattern.literal)
    }
  }

  /** Keeps answers, too, for the paths that an index spells out under a mount's patterns. */
  expectMounted(inner: PathIndex<unknown>, patterns: readonly Pattern[]): void {
    for (const { literal } of patterns) {
      // A router may be mounted many times, or inside itself, and each would multiply the paths.
      if (literal === undefined || this.#literals.size > ENOUGH_LITERALS) continue
      const paths = Array.from(inner.#literals.keys(), (path) => literal + path)
      for (const path of paths) this.#expect(path)
    }
  }

  /** All matches, by position and then in the order they were added. */
  find(path: string): readonly Match<Value>[] {
    const known = this.#literals.get(path)
    if (known === undefined) return this.#search(path)
    if (known.size !== this.size) {
      known.matches = this.#search(path)
      known.size = this.size
    }
    return known.matches
  }

  #expect(path: string): void {
    this.#literals.set(path, { size: 0, matches: [] })
  }

  #nodeFor(outline: Outline): Node<Value> {
    let node = this.#root
    for (const part of outline) {
      if (part === REST) break
      if (part === ONE) {
        node = node.anyText ??= new Node()
      } else {
        node.byText ??= new Map()
        if (!node.byText.has(part)) node.byText.set(part, new Node())
        node = node.byText.get(part)!
      }
    }
    return node
  }

  #search(path: string): Match<Value>[] {
    const found: Match<Value>[] = []
    this.#walk(this.#root, path, 0, NO_CAPTURES, found)
    if (isInOrder(found)) return found
    return found.sort(compare).filter((match, i) => match.value !== found[i - 1]?.value)
  }

  /** Walks down from a node whose segments took `path` up to `at`, and recurses only at a fork. */
  #walk(
    node: Node<Value>,
    path: string,
    at: number,
    captures: readonly string[],
    found: Match<Value>[],
  ): void {
    for (;;) {
      const atSlash = at < path.length && path.charCodeAt(at) === SLASH
      const onlySlashLeft = atSlash && at === path.length - 1
      const { open, closed, byText, anyText } = node
      if (open) {
        const length = onlySlashLeft && at > 0 ? path.length : at
        for (const item of open) collect(item, path, captures, length, found)
      }
      if (closed && (at === path.length || onlySlashLeft)) {
        for (const item of closed) {
          if (!onlySlashLeft || !item.pattern.strict)
            collect(item, path, captures, path.length, found)
        }
      }
      if (!atSlash || !(byText || anyText)) return

      const start = at + 1
      at = path.indexOf('/', start)
      if (at === -1) at = path.length
      const segment = path.slice(start, at)
      const child = byText && this.#childFor(byText, segment)
      if (anyText && segment !== '') {
        if (child) this.#walk(child, path, at, captures, found)
        node = anyText
        captures = [...captures, segment]
      } else if (child) {
        node = child
      } else {
        return
      }
    }
  }

  #childFor(children: Map<string, Node<Value>>, segment: string): Node<Value> | undefined {
    const child = children.get(segment)
    if (child !== undefined || !needsFolding(segment)) return child
    return children.get(fold(segment, this.#caseSensitive))
  }
}

function collect<Value>(
  item: Item<Value>,
  path: string,
  captures: readonly (string | undefined)[],
  length: number,
  found: Match<Value>[],
): void {
  const { regexp, keys, prefix } = item.pattern
  if (regexp) {
    regexp.lastIndex = 0
    const result = regexp.exec(path)
    if (!result || (prefix && !isPrefix(result[0], path))) return
    captures = result.slice(1)
    length = result[0].length
  }
  found.push({ value: item.value, keys, captures, length, item })
}

/** A user's RegExp can match anywhere, but a mount takes whole segments from the start. */
function isPrefix(text: string, path: string): boolean {
  return text === '' || text === path || path.startsWith(`${text}/`)
}

function compare<Value>({ item: a }: Match<Value>, { item: b }: Match<Value>): number {
  return a.position - b.position || a.serial - b.serial
}

function isInOrder<Value>(found: Match<Value>[]): boolean {
  for (let i = 1; i < found.length; i++) {
    const before = found[i - 1]!
    if (before.value === found[i]!.value || compare(before, found[i]!) > 0) return false
  }
  return true
}
