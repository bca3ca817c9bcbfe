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
  readonly closed: Item<Value>[] = []
  /** Items that let the path go on: mounts and wildcards. */
  readonly open: Item<Value>[] = []
}

const SLASH = 0x2f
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
        const items = pattern.prefix || outline.at(-1) === REST ? node.open : node.closed
        if (items.at(-1) !== item) items.push(item)
      }
      if (pattern.literal) this.#literals.set(pattern.literal, { size: 0, matches: [] })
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
    this.#visit(this.#root, path, 0, NO_CAPTURES, found)
    if (isInOrder(found)) return found
    return found.sort(compare).filter((match, i) => match.value !== found[i - 1]?.value)
  }

  /** Visits a node whose segments took `path` up to `at`. */
  #visit(
    node: Node<Value>,
    path: string,
    at: number,
    captures: readonly string[],
    found: Match<Value>[],
  ): void {
    const left = path.length - at
    const atSlash = left > 0 && path.charCodeAt(at) === SLASH
    const onlySlashLeft = atSlash && left === 1

    for (const item of node.open) {
      const length = onlySlashLeft && at > 0 ? path.length : at
      collect(item, path, captures, length, found)
    }
    if (left === 0 || onlySlashLeft) {
      for (const item of node.closed) {
        if (left === 0 || !item.pattern.strict) collect(item, path, captures, path.length, found)
      }
    }
    if (!atSlash || (node.byText === undefined && node.anyText === undefined)) return

    let end = at + 1
    while (end < path.length && path.charCodeAt(end) !== SLASH) end++
    const segment = path.slice(at + 1, end)
    const child = node.byText && this.#childFor(node.byText, segment)
    if (child) this.#visit(child, path, end, captures, found)
    if (node.anyText && segment !== '') {
      this.#visit(node.anyText, path, end, [...captures, segment], found)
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
