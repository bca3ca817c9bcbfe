import { matches, ONE, REST, type Outline, type Pattern } from './pattern.js'
import { fold, needsFolding } from './spelling.js'

/** A registered value, and the pattern by which it matches. Requests share these. */
export interface Match<Value> {
  readonly value: Value
  readonly pattern: Pattern
}

interface Item<Value> extends Match<Value> {
  readonly position: number
  /** Orders the items of one position. */
  readonly serial: number
}

/** The items that may match the paths that lead to one node, in order. */
class Candidates<Value> {
  readonly items: readonly Item<Value>[]
  /** Whether each is sure to match, and no value is there twice. */
  readonly isExact: boolean
  /** Only the last, so that no choice of paths can make the cache grow. */
  #joined: { other: Candidates<Value>; both: Candidates<Value> } | undefined

  constructor(items: Item<Value>[]) {
    this.items = [...new Set(items)].sort((a, b) => a.position - b.position || a.serial - b.serial)
    this.isExact = this.items.every(
      ({ pattern, value }, i) => pattern.isExact && value !== this.items[i - 1]?.value,
    )
  }

  /** For a path that leads to two nodes, as `/books/new` does beside `/books/:id`. */
  join(other: Candidates<Value>): Candidates<Value> {
    if (this.#joined?.other !== other) {
      this.#joined = { other, both: new Candidates([...this.items, ...other.items]) }
    }
    return this.#joined.both
  }

  /** Those that do match, each value by the first of its patterns. */
  confirm(path: string): Match<Value>[] {
    const found: Match<Value>[] = []
    for (const item of this.items) {
      if (item.value === found.at(-1)?.value) continue
      if (item.pattern.isExact || matches(item.pattern, path)) found.push(item)
    }
    return found
  }
}

class Node<Value> {
  readonly parent: Node<Value> | undefined
  byText: Map<string, Node<Value>> | undefined = undefined
  anyText: Node<Value> | undefined = undefined
  /** The child for an empty segment, such as follows a trailing slash. */
  noText: Node<Value> | undefined = undefined
  /** Items that need the path to end here. */
  closed: Item<Value>[] | undefined = undefined
  /** Items that let the path go on: mounts and wildcards. */
  open: Item<Value>[] | undefined = undefined
  /** The candidates for a path that ends here, once a request has needed them. */
  ending: Candidates<Value> | undefined = undefined
  /** The same for a path that goes on, but to none of this node's children. */
  passing: Candidates<Value> | undefined = undefined

  constructor(parent: Node<Value> | undefined) {
    this.parent = parent
  }
}

const SLASH = 0x2f

/**
 * Finds every pattern that matches a path, without trying the others. A tree of segments narrows
 * the patterns down, and a regular expression confirms those that the tree can't decide. Results
 * are kept on the tree's nodes, so the paths that clients make up take no memory.
 */
export class PathIndex<Value> {
  #root = new Node<Value>(undefined)
  readonly #caseSensitive: boolean
  /** The nodes that hold candidates, which an addition makes stale. */
  #cached: Node<Value>[] = []
  /** Grows with every change, so it also tells when a result has gone stale. */
  size: number
  /** All that has been added. `clear` starts a new array, so an old one still shows what there was. */
  values: Value[] = []

  constructor(caseSensitive: boolean, size: number = 0) {
    this.size = size
    this.#caseSensitive = caseSensitive
  }

  /** Adds a value that matches by the first of its patterns that does. */
  add(value: Value, patterns: readonly Pattern[], position: number): void {
    for (const node of this.#cached) node.ending = node.passing = undefined
    this.#cached = []
    this.values.push(value)
    for (const pattern of patterns) {
      const item = { value, pattern, position, serial: this.size++ }
      for (const outline of pattern.outlines) {
        if (pattern.prefix || outline.at(-1) === REST) {
          ;(this.#nodeFor(outline).open ??= []).push(item)
          continue
        }
        // A trailing slash is one more segment, which is empty.
        for (const spelling of pattern.strict ? [outline] : [outline, [...outline, '']]) {
          ;(this.#nodeFor(spelling).closed ??= []).push(item)
        }
      }
    }
  }

  clear(): void {
    this.#root = new Node(undefined)
    this.#cached = []
    this.values = []
    this.size++
  }

  /** All matches, by position and then in the order they were added. */
  find(path: string): readonly Match<Value>[] {
    const candidates = this.#walk(this.#root, path, 0)
    return candidates.isExact ? candidates.items : candidates.confirm(path)
  }

  #nodeFor(outline: Outline): Node<Value> {
    let node = this.#root
    for (const part of outline) {
      if (part === REST) break
      if (part === ONE) {
        node = node.anyText ??= new Node(node)
      } else if (part === '') {
        node = node.noText ??= new Node(node)
      } else {
        node.byText ??= new Map()
        if (!node.byText.has(part)) node.byText.set(part, new Node(node))
        node = node.byText.get(part)!
      }
    }
    return node
  }

  /** Walks down from a node whose segments took `path` up to `at`, and recurses only at a fork. */
  #walk(node: Node<Value>, path: string, at: number): Candidates<Value> {
    while (at < path.length) {
      const { byText, anyText, noText } = node
      if (path.charCodeAt(at) !== SLASH || !(byText || anyText || noText)) break
      let end = path.indexOf('/', at + 1)
      if (end === -1) end = path.length

      const isEmpty = end === at + 1
      let named = isEmpty ? noText : undefined
      if (byText && !isEmpty) {
        const segment = path.slice(at + 1, end)
        named = byText.get(segment)
        if (!named && needsFolding(segment)) named = byText.get(fold(segment, this.#caseSensitive))
      }
      const unnamed = isEmpty ? undefined : anyText
      if (named && unnamed) return this.#walk(named, path, end).join(this.#walk(unnamed, path, end))
      if (!named && !unnamed) break
      node = (named ?? unnamed)!
      at = end
    }
    if (at < path.length) return (node.passing ??= this.#candidatesAt(node, []))
    return (node.ending ??= this.#candidatesAt(node, node.closed ?? []))
  }

  #candidatesAt(node: Node<Value>, closed: Item<Value>[]): Candidates<Value> {
    this.#cached.push(node)
    let items = closed
    for (let above: typeof node.parent = node; above; above = above.parent) {
      if (above.open) items = items.concat(above.open)
    }
    return new Candidates(items)
  }
}
