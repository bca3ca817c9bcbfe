// Warnings for a path that is valid in one Express version's syntax, but looks meant for the
// other's.
import { quote } from '../messages/mistakes.js'
import { TAKE_EXPRESS_4 } from '../router/path-advice.js'

/** The names that people commonly give a wildcard in Express 5, as in `/*splat`. */
const WILDCARD = '(?:splat|path|rest|all|any|wildcard)\\b'
const EXTENSION = '(?:png|jpe?g|gif|svg|webp|ico|css|m?js|json|html?|xml|txt|pdf|zip|php)\\b'
const LOOKS_LIKE_EXPRESS_4 = new RegExp(
  `(?<!\\\\)(?:^\\^|\\$$|\\||\\{\\d+(?:,\\d*)?\\}|\\*${EXTENSION}|(?<=\\w)\\*(?!"|${WILDCARD}))`,
)
const LOOKS_LIKE_EXPRESS_5 = new RegExp(`(?<!\\\\)(?:\\{[/.:*]|\\*${WILDCARD})`)

/** Warns of a path that is valid in Express 5's syntax, but means something else in Express 4's. */
export function warnIfExpress4(path: string): void {
  const sign = LOOKS_LIKE_EXPRESS_4.exec(path)?.[0]
  if (!sign) return
  const toKeep = sign.startsWith('*') ? 'quote the name: *"name"' : 'put a backslash before it'
  warnOfPathSyntax(
    `${quote(path)} is read in Express 5's syntax, where ${sign} doesn't mean what it does in Express 4. ` +
      `For Express 4's meaning, ${TAKE_EXPRESS_4}.` +
      (sign.startsWith('{') ? '' : ` For Express 5's, ${toKeep}.`),
  )
}

export function warnIfExpress5(path: string): void {
  const sign = LOOKS_LIKE_EXPRESS_5.exec(path.replace(/\(.*?\)/g, ''))?.[0]
  if (!sign) return
  warnOfPathSyntax(
    `${quote(path)} is read in Express 4's syntax, where braces and a name after * are text. ` +
      "Write /:name? and /*, or take Router from 'copperhead/express'.",
  )
}

function warnOfPathSyntax(message: string): void {
  process.emitWarning(message, { code: 'COPPERHEAD_PATH_SYNTAX' })
}
