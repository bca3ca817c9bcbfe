import { fold, needsFolding } from './encoding.js'
import { matches, ONE, REST, type Outline, type Pattern } from './pattern.js'

/**
 * A value that was added to a `PathIndex`, and the pattern by which it matched. The same `Match`
 * object is returned for many requests, so it must never be mutated.
 */
export interface Match<Value> {
  readonly value: Value
  readonly pattern: Pattern
}

interface IndexEntry<Value> extends Match<Value> {
  readonly position: number
  /** Insertion order, which breaks ties between items with the same `position`. */
  readonly serial: number
}

/** The sorted items that may match a path whose lookup ends at a given node of the tree. */
class Candidates<Value> {
  readonly items: readonly IndexEntry<Value>[]
  /** Whether every item is sure to match and no value appears twice, so `confirm` isn't needed. */
  readonly isExact: boolean
  /**
   * The result of the latest `join`. Only one result is cached, so that no sequence of requests can
   * make the cache grow.
   */
  #joined: { other: Candidates<Value>; both: Candidates<Value> } | undefined

  constructor(items: IndexEntry<Value>[]) {
    this.items = [...new Set(items)].sort((a, b) => a.position - b.position || a.serial - b.serial)
    this.isExact = this.items.every(
      ({ pattern, value }, i) => pattern.isExact && value !== this.items[i - 1]?.value,
    )
  }

  /**
   * Merges two nodes' candidates, for a path that leads to both. For example, `/books/new` leads to
   * the nodes for the patterns `/books/new` and `/books/:id`.
   */
  join(other: Candidates<Value>): Candidates<Value> {
    if (this.#joined?.other !== other) {
      this.#joined = { other, both: new Candidates([...this.items, ...other.items]) }
    }
    return this.#joined.both
  }

  /**
   * Returns the items that really match `path`. A value that was added with several patterns has an
   * item for each, and only its first matching item is returned.
   */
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
  /** The child for an empty segment, such as the one after a trailing slash. */
  noText: Node<Value> | undefined = undefined
  /** Items that match only if the path ends at this node. */
  closed: IndexEntry<Value>[] | undefined = undefined
  /** Items that also match longer paths: prefix patterns (from `use`) and wildcards. */
  open: IndexEntry<Value>[] | undefined = undefined
  /** Cached candidates for a path that ends at this node. */
  ending: Candidates<Value> | undefined = undefined
  /** Cached candidates for a longer path whose next segment matches no child of this node. */
  passing: Candidates<Value> | undefined = undefined

  constructor(parent: Node<Value> | undefined) {
    this.parent = parent
  }
}

const SLASH = 0x2f

/**
 * Finds every pattern that matches a path, without testing them all. A tree of path segments
 * narrows down the patterns, and any pattern for which the segments alone don't prove a match is
 * then tested with its regular expression. Results are cached per node rather than per path, so
 * arbitrary URLs from clients use no extra memory.
 */
export class PathIndex<Value> {
  #root = new Node<Value>(undefined)
  readonly #caseSensitive: boolean
  /** The nodes with cached candidates, which `add` must invalidate. */
  #cached: Node<Value>[] = []
  /** Increases with every change, even `clear`, so callers can use it to detect stale results. */
  size: number
  /**
   * Every added value. `clear` replaces this array rather than emptying it, so a caller that still
   * holds the old array keeps its contents.
   */
  values: Value[] = []

  constructor(caseSensitive: boolean, size: number = 0) {
    this.size = size
    this.#caseSensitive = caseSensitive
  }

  /**
   * Adds a value under each of its patterns. If several of them match a path, `find` reports only
   * the first. `position` determines where the value comes in the results of `find`.
   */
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
        // Unless `strict`, also index the path with a trailing slash, which is an extra empty
        // segment.
        for (const segments of pattern.strict ? [outline] : [outline, [...outline, '']]) {
          ;(this.#nodeFor(segments).closed ??= []).push(item)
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

  /**
   * Returns all the matches for a path, sorted by the `position` passed to `add`, and then in the
   * order in which they were added.
   */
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

  /**
   * Descends from `node`, which has matched `path` up to the index `at`. Recurses only where a
   * segment matches both a literal child and a parameter child.
   */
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

  #candidatesAt(node: Node<Value>, closed: IndexEntry<Value>[]): Candidates<Value> {
    this.#cached.push(node)
    let items = closed
    for (let above: typeof node.parent = node; above; above = above.parent) {
      if (above.open) items = items.concat(above.open)
    }
    return new Candidates(items)
  }
}
