// The errors for an invalid path, with advice on how to write it in Express 5's syntax.
import { stringify, TokenData } from 'path-to-regexp'
import { toRegExp, translate, type Wildcard } from '../match/express4.js'
import { compilePattern, type PatternOptions } from '../match/pattern.js'
import { quote } from '../messages/mistakes.js'

export const TAKE_EXPRESS_4 = "take Router from 'copperhead/express4'"

/** For a path that doesn't start as one must. A link has no `options`, and no other router to take. */
export function notAPath(
  path: unknown,
  couldBeType: boolean,
  options: PatternOptions | undefined,
): TypeError {
  const start = `${quote(path)} is not a path`
  if (typeof path !== 'string') {
    return new TypeError(`${start}. Use a string, a RegExp or an array of those.`)
  }
  // Any other start matches nothing in Express 4 either.
  const mayBeExpress4 = /^[*^(]/.test(path)
  if (path.startsWith('^') || !isValid(`/${path}`)) {
    const advice = forExpress4(mayBeExpress4 ? path : `/${path}`, options)
    return new TypeError(`${start}${mayBeExpress4 ? '' : ' without its slash'}: ${advice}`)
  }
  const orType = couldBeType ? ` For a type, give its full name, or put it after a path.` : ''
  const orOlder = mayBeExpress4
    ? ` If it is in Express 4's syntax, ${forExpress4(path, options)}`
    : ''
  return new TypeError(`${start}: write ${quote(`/${path}`)}, with a slash.${orType}${orOlder}`)
}

/** Explains why `path-to-regexp` refused a path. Most often it is in Express 4's syntax. */
export function badPattern(
  path: string,
  cause: Error,
  options: PatternOptions | undefined,
): TypeError {
  const advice = forExpress4(path, options)
  const isSurelyExpress4 = /\*|:\w+\?/.test(path) && translate(path)
  const explanation = isSurelyExpress4
    ? `that is Express 4's syntax. ${advice[0]!.toUpperCase()}${advice.slice(1)}`
    : `${cause.message.replace(/(?:: .*)?; visit .*/s, '')}. Put a backslash before a ` +
      `character that is meant as text. If it is in Express 4's syntax, ${advice}`
  return new TypeError(`${quote(path)} is not a valid path: ${explanation}${forKoa(path)}`, {
    cause,
  })
}

/** How to match the URLs that Express 4 does, and what then becomes of the parameters. */
function forExpress4(path: string, options: PatternOptions | undefined): string {
  const translation = translate(path)
  const spelling = translation && quote(stringify(new TokenData(translation.tokens)))
  if (!options)
    return spelling ? `write ${spelling}.` : 'spell it with :name, *name and {optional}.'

  const orKeep = `Or keep it, and ${TAKE_EXPRESS_4}.`
  if (translation?.isExact(options.prefix)) {
    const { wildcards } = translation
    const changes =
      wildcards.length > 0 ? `${wildcards.map(changeOf).join(' ')} ${LISTS}` : SAME_PARAMS
    const mayShift = wildcards.length > 1 || wildcards[0]?.slash === 'if any'
    return `write ${spelling}. ${changes} ${mayShift ? `${FINAL_SLASH} ` : ''}${orKeep}`
  }
  const regexp = toRegExp(path, options)
  if (regexp) return `write ${quote(regexp)}. ${SAME_PARAMS} ${orKeep}`
  return `it has no spelling here that matches the same URLs. Use a RegExp, or ${TAKE_EXPRESS_4}.`
}

const LISTS = 'A wildcard here is a named list of segments.'
const FINAL_SLASH = 'A URL that ends in a slash may be split another way.'
const SAME_PARAMS = 'Its req.params stay the same, but an absent one has no key.'

function changeOf({ name, was, alsoWas, slash }: Wildcard): string {
  const old = typeof was === 'number' ? `req.params[${was}]` : `req.params.${was}`
  const list = `req.params.${name}`
  const start = slash === 'always' ? "'/' + " : ''
  const segments = slash === 'if any' ? `['', ...(${list} ?? [])]` : `(${list} ?? [])`
  const gone = alsoWas === undefined ? '' : ` There is no req.params[${alsoWas}].`
  return `For ${old}, read ${start}${segments}.join('/').${gone}`
}

/** Koa and Next.js have these too, with another meaning than in Express 4. */
function forKoa(path: string): string {
  const spelling = path
    .replace(/\/:(\w+)\*$/, '{/*$1}')
    .replace(/\/:(\w+)\+$/, '/*$1')
    .replace(/\/\(\.\*\)$/, '/{*rest}')
  if (spelling === path || !isValid(spelling)) return ''
  return ` Is it meant as in Koa or Next.js? Write ${quote(spelling)}.`
}

function isValid(path: string): boolean {
  try {
    return Boolean(compilePattern(path, { caseSensitive: false, strict: false, prefix: false }))
  } catch {
    return false
  }
}
