import type { Token } from 'path-to-regexp'
import type { MountedRoute } from '../dispatch/listing.js'
import { expandGroups } from '../match/pattern.js'
import { encodeText } from '../match/spelling.js'

/** One parameter of a path. */
export interface Slot {
  /** As the route or its mount names it. */
  readonly name: string
  readonly isWildcard: boolean
  /** Whether it is in the route's own `req.params`. */
  readonly isVisible: boolean
}

/** An OpenAPI path, with `{}` for each of its slots. */
export interface Template {
  readonly shape: string
  readonly slots: readonly Slot[]
}

/** A template for each choice of optional groups. A RegExp has none, nor has a path with parts of one. */
export function templatesOf({ layer, mounts, paths }: MountedRoute): Template[] {
  if (paths.some((path) => typeof path !== 'string')) return []
  const levels = [...mounts, layer]
  let templates: Template[] = [{ shape: '', slots: [] }]
  for (const [level, path] of paths.entries()) {
    const isVisible = levels.slice(level + 1).every(({ settings }) => settings.mergeParams)
    const tokens = levels[level]!.settings.dialect.tokensOf(path as string)
    const endings = tokens ? choicesOf(tokens, isVisible) : []
    templates = templates.flatMap((start) =>
      endings.map(({ shape, slots }) => ({
        shape: start.shape.replace(/\/+$/, '') + (shape === '/' ? '' : shape),
        slots: [...start.slots, ...slots],
      })),
    )
  }
  return templates
    .map(({ shape, slots }) => ({
      shape: (layer.settings.strict ? shape : shape.replace(/\/+$/, '')) || '/',
      slots,
    }))
    .filter(({ shape }) => shape.startsWith('/'))
}

function choicesOf(all: Token[], isVisible: boolean): Template[] {
  const choices = expandGroups(all).reverse()
  return choices.map((tokens) => {
    const shape = tokens
      .map((token) => (token.type === 'text' ? spell(token.value) : '{}'))
      .join('')
    const slots = tokens.flatMap((token) =>
      token.type === 'text'
        ? []
        : { name: token.name, isWildcard: token.type === 'wildcard', isVisible },
    )
    // As in Express's `*rest`, a wildcard may take the first slash too.
    return { shape: tokens[0]?.type === 'wildcard' ? `/${shape}` : shape, slots }
  })
}

function spell(text: string): string {
  return encodeText(text).replace(/[{}?#]/g, encodeURIComponent)
}

/** Names for a template's slots, which OpenAPI needs to be plain and to differ. */
export function namesOf({ slots }: Template): string[] {
  const names: string[] = []
  for (const { name, isWildcard } of slots) {
    // Express 4's wildcards have only numbers.
    const plain = isWildcard && /^\d+$/.test(name) ? 'rest' : name.replace(/[^\w-]/g, '_')
    names.push(unused(plain, (one) => names.includes(one)))
  }
  return names
}

/** A template with its names in it: `/books/{id}`. */
export function pathOf(template: Template): string {
  const names = namesOf(template)
  return template.shape.replaceAll('{}', () => `{${names.shift()}}`)
}

/** The name, or else the name with the first number that makes it free. */
export function unused(name: string, isTaken: (name: string) => boolean): string {
  let candidate = name
  for (let count = 2; isTaken(candidate); count++) candidate = name + count
  return candidate
}
