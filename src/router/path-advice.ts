// The errors for an invalid path, with advice on how to write it in Express 5's syntax.
import { stringify, TokenData } from 'path-to-regexp'
import { toRegExp, translateExpress4Path, type Wildcard } from '../match/express4.js'
import { compilePattern, type PatternOptions } from '../match/pattern.js'
import { quote } from '../messages/mistakes.js'

export const TAKE_EXPRESS_4 = "take Router from 'copperhead/express4'"

/**
 * Returns the error for a path that is not a string or lacks its leading slash. If `options` is
 * `undefined`, as it is when `link()` is the caller, the message doesn't suggest switching to the
 * Express 4 router.
 */
export function notAPath(
  path: unknown,
  couldBeType: boolean,
  options: PatternOptions | undefined,
): TypeError {
  const start = `${quote(path)} is not a path`
  if (typeof path !== 'string') {
    return new TypeError(`${start}. Use a string, a RegExp or an array of those.`)
  }
  // Without a leading slash, an Express 4 path can match only if it starts with `*`, `^` or `(`.
  const mayBeExpress4 = /^[*^(]/.test(path)
  if (path.startsWith('^') || !isValidPath(`/${path}`)) {
    const advice = forExpress4(mayBeExpress4 ? path : `/${path}`, options)
    return new TypeError(`${start}${mayBeExpress4 ? '' : ' without its slash'}: ${advice}`)
  }
  const orType = couldBeType ? ` For a type, give its full name, or put it after a path.` : ''
  const orOlder = mayBeExpress4
    ? ` If it is in Express 4's syntax, ${forExpress4(path, options)}`
    : ''
  return new TypeError(`${start}: write ${quote(`/${path}`)}, with a slash.${orType}${orOlder}`)
}

/**
 * Returns the error for a path that `path-to-regexp` rejected. Most often the path is in Express
 * 4's syntax.
 */
export function badPattern(
  path: string,
  cause: Error,
  options: PatternOptions | undefined,
): TypeError {
  const advice = forExpress4(path, options)
  const isSurelyExpress4 = /\*|:\w+\?/.test(path) && translateExpress4Path(path)
  const explanation = isSurelyExpress4
    ? `that is Express 4's syntax. ${advice[0]!.toUpperCase()}${advice.slice(1)}`
    : `${cause.message.replace(/(?:: .*)?; visit .*/s, '')}. Put a backslash before a ` +
      `character that is meant as text. If it is in Express 4's syntax, ${advice}`
  return new TypeError(`${quote(path)} is not a valid path: ${explanation}${forKoa(path)}`, {
    cause,
  })
}

/**
 * Returns advice on how to rewrite an Express 4 path so that it matches the same URLs in this
 * router, and on how `req.params` differs after the rewrite.
 */
function forExpress4(path: string, options: PatternOptions | undefined): string {
  const translation = translateExpress4Path(path)
  const rewritten = translation && quote(stringify(new TokenData(translation.tokens)))
  if (!options)
    return rewritten ? `write ${rewritten}.` : 'spell it with :name, *name and {optional}.'

  const orKeep = `Or keep it, and ${TAKE_EXPRESS_4}.`
  if (translation?.isExact(options.prefix)) {
    const { wildcards } = translation
    const changes =
      wildcards.length > 0 ? `${wildcards.map(wildcardAdvice).join(' ')} ${LISTS}` : SAME_PARAMS
    const mayShift = wildcards.length > 1 || wildcards[0]?.slash === 'if any'
    return `write ${rewritten}. ${changes} ${mayShift ? `${FINAL_SLASH} ` : ''}${orKeep}`
  }
  const regexp = toRegExp(path, options)
  if (regexp) return `write ${quote(regexp)}. ${SAME_PARAMS} ${orKeep}`
  return `it has no spelling here that matches the same URLs. Use a RegExp, or ${TAKE_EXPRESS_4}.`
}

const LISTS = 'A wildcard here is a named list of segments.'
const FINAL_SLASH = 'A URL that ends in a slash may be split another way.'
const SAME_PARAMS = 'Its req.params stay the same, but an absent one has no key.'

function wildcardAdvice({ name, oldKey, oldNumberedKey, slash }: Wildcard): string {
  const old = typeof oldKey === 'number' ? `req.params[${oldKey}]` : `req.params.${oldKey}`
  const list = `req.params.${name}`
  const start = slash === 'always' ? "'/' + " : ''
  const segments = slash === 'if any' ? `['', ...(${list} ?? [])]` : `(${list} ?? [])`
  const gone = oldNumberedKey === undefined ? '' : ` There is no req.params[${oldNumberedKey}].`
  return `For ${old}, read ${start}${segments}.join('/').${gone}`
}

/**
 * Returns extra advice for a path ending in `/:name*`, `/:name+` or `/(.*)`. Koa and Next.js use
 * these too, with a different meaning from Express 4's.
 */
function forKoa(path: string): string {
  const rewritten = path
    .replace(/\/:(\w+)\*$/, '{/*$1}')
    .replace(/\/:(\w+)\+$/, '/*$1')
    .replace(/\/\(\.\*\)$/, '/{*rest}')
  if (rewritten === path || !isValidPath(rewritten)) return ''
  return ` Is it meant as in Koa or Next.js? Write ${quote(rewritten)}.`
}

function isValidPath(path: string): boolean {
  try {
    return Boolean(compilePattern(path, { caseSensitive: false, strict: false, prefix: false }))
  } catch {
    return false
  }
}
