import type { Token } from 'path-to-regexp'
import type { MountedRoute } from '../dispatch/listing.js'
import { restOf } from '../match/params.js'
import { expandGroups, freeName, matches } from '../match/pattern.js'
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
export function templatesOf(route: MountedRoute): Template[] {
  const { layer, mounts, paths } = route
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
  const reachable = templates.flatMap(({ shape, slots }) => {
    const tidy = (layer.settings.strict ? shape : shape.replace(/\/+$/, '')) || '/'
    // `/files/{*rest}` needs its last slash, and a mount's optional part may take the route's own.
    const reaching = [tidy, shape].find((one) => one.startsWith('/') && reaches(one, route))
    return reaching === undefined ? [] : { shape: reaching, slots }
  })
  // In `{/:a}{/:b}`, one segment is always `a`, which comes later here.
  return [...new Map(reachable.map((template) => [template.shape, template])).values()]
}

/** A path that a template stands for. No route may have the value of its parameters as text. */
export function exampleOf(shape: string): string {
  return shape.replaceAll('{}', '~any~')
}

function reaches(shape: string, { layer, mounts }: MountedRoute): boolean {
  let path = exampleOf(shape)
  for (const { slot } of mounts) {
    const pattern = slot.patterns.find((one) => matches(one, path))
    if (!pattern) return false
    path = restOf(pattern, path)
  }
  return layer.slot.patterns.some((pattern) => matches(pattern, path))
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
    names.push(freeName(plain, (one) => names.includes(one)))
  }
  return names
}

/** A template with its names in it: `/books/{id}`. */
export function templatePathOf(template: Template): string {
  const names = namesOf(template)
  return template.shape.replaceAll('{}', () => `{${names.shift()}}`)
}
