// Converts a route's path, such as `/books{/:id}`, to OpenAPI path templates, such as `/books` and
// `/books/{id}`. An optional group is a part of a route's path in braces, such as `{/:id}`. A mount
// is a `use` call above the route, whose path comes before the route's.
import type { Token } from 'path-to-regexp'
import type { MountedRoute } from '../dispatch/listing.js'
import { encodeText } from '../match/encoding.js'
import { restOf } from '../match/params.js'
import { expandGroups, freeName, matches } from '../match/pattern.js'

/** One parameter of a path. */
export interface TemplateSlot {
  /** The parameter's name in the path of the route, or of the mount above it. */
  readonly name: string
  readonly isWildcard: boolean
  /**
   * Whether the route sees the parameter in `req.params`. It sees a parameter from a mount's path
   * only if the routers below that mount set `mergeParams`.
   */
  readonly isVisible: boolean
}

/** An OpenAPI path. `shape` has `{}` in place of each parameter, as in `/books/{}`. */
export interface Template {
  readonly shape: string
  readonly slots: readonly TemplateSlot[]
}

/**
 * One template for each combination of optional groups in the paths of a route and its mounts.
 * Returns none for a RegExp, or for an Express 4 path with regex syntax such as `/:id(\d+)`.
 */
export function templatesOf(route: MountedRoute): Template[] {
  const { layer, mounts, paths } = route
  if (paths.some((path) => typeof path !== 'string')) return []
  const levels = [...mounts, layer]
  let templates: Template[] = [{ shape: '', slots: [] }]
  for (const [level, path] of paths.entries()) {
    const isVisible = levels.slice(level + 1).every(({ settings }) => settings.mergeParams)
    const tokens = levels[level]!.settings.dialect.tokensOf(path as string)
    const endings = tokens ? expandToTemplates(tokens, isVisible) : []
    templates = templates.flatMap((start) =>
      endings.map(({ shape, slots }) => ({
        shape: start.shape.replace(/\/+$/, '') + (shape === '/' ? '' : shape),
        slots: [...start.slots, ...slots],
      })),
    )
  }
  const reachable = templates.flatMap(({ shape, slots }) => {
    const tidy = (layer.settings.strict ? shape : shape.replace(/\/+$/, '')) || '/'
    // Keep only a path that really reaches the route. `/files/{*rest}` matches `/files/` but not
    // `/files`, and a mount's optional group may consume a segment that was meant for the route.
    const reaching = [tidy, shape].find((one) => one.startsWith('/') && reaches(one, route))
    return reaching === undefined ? [] : { shape: reaching, slots }
  })
  // If several templates have the same `shape`, keep the last. For example, `{/:a}{/:b}` yields
  // both `/{b}` and `/{a}`, in that order, and the router assigns a single segment to `a`.
  return [...new Map(reachable.map((template) => [template.shape, template])).values()]
}

/**
 * A sample request path for a template. Each parameter is replaced with `~any~`, a value that is
 * unlikely to match a literal segment of another route's path.
 */
export function samplePathOf(shape: string): string {
  return shape.replaceAll('{}', '~any~')
}

function reaches(shape: string, { layer, mounts }: MountedRoute): boolean {
  let path = samplePathOf(shape)
  for (const { slot } of mounts) {
    const pattern = slot.patterns.find((one) => matches(one, path))
    if (!pattern) return false
    path = restOf(pattern, path)
  }
  return layer.slot.patterns.some((pattern) => matches(pattern, path))
}

function expandToTemplates(all: Token[], isVisible: boolean): Template[] {
  const expansions = expandGroups(all).reverse()
  return expansions.map((tokens) => {
    const shape = tokens
      .map((token) => (token.type === 'text' ? encodeLiteral(token.value) : '{}'))
      .join('')
    const slots = tokens.flatMap((token) =>
      token.type === 'text'
        ? []
        : { name: token.name, isWildcard: token.type === 'wildcard', isVisible },
    )
    // A leading wildcard, as in Express's `*rest`, also matches the first slash, so add that slash.
    return { shape: tokens[0]?.type === 'wildcard' ? `/${shape}` : shape, slots }
  })
}

function encodeLiteral(text: string): string {
  return encodeText(text).replace(/[{}?#]/g, encodeURIComponent)
}

/** The names of a template's parameters, made unique and stripped of special characters. */
export function namesOf({ slots }: Template): string[] {
  const names: string[] = []
  for (const { name, isWildcard } of slots) {
    // Express 4's wildcards are numbered rather than named.
    const plain = isWildcard && /^\d+$/.test(name) ? 'rest' : name.replace(/[^\w-]/g, '_')
    names.push(freeName(plain, (one) => names.includes(one)))
  }
  return names
}

/** A template's path with the parameter names filled in, such as `/books/{id}`. */
export function templatePathOf(template: Template): string {
  const names = namesOf(template)
  return template.shape.replaceAll('{}', () => `{${names.shift()}}`)
}
