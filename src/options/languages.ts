// The `languages` option: chooses `req.language` by the request's `Accept-Language`.
import type { SetupStep } from '../dispatch/steps.js'
import { tables } from '../dispatch/table.js'
import { setTemporarily } from '../host/intercept.js'
import { languageChooser } from '../negotiate/language.js'
import { readAcceptLanguage } from '../negotiate/request-headers.js'
import { expecting, isArrayOf, isString, type RouteOption } from './option.js'

const isLanguageTag = (tag: unknown): boolean =>
  isString(tag) && /^[a-z]+(?:-[a-z\d]+)*$/i.test(tag)

export const languagesOption: RouteOption = {
  name: 'languages',
  alsoOn: 'createRouter',
  validate: expecting(
    isArrayOf(isLanguageTag),
    'a list of languages',
    "languages: ['en', 'pt-BR']",
  ),
  apply({ options: { languages }, steps, isMount }) {
    // `tables` has an entry for every Copperhead router. If one of the functions being registered
    // is such a router, it applies its own `languages` option, so don't choose a language here.
    if (!languages || steps.some(({ fn }) => tables.has(fn))) return undefined
    return { negotiation: languageReader(languages, isMount) }
  },
}

/**
 * Creates the function that sets `req.language` for each request. For a route, it also sets
 * `Content-Language`. For a `use` call (`isMount`) it doesn't, because that middleware may serve
 * files in any language.
 */
function languageReader(languages: readonly string[], isMount: boolean): SetupStep {
  const choose = languageChooser(languages)
  return ({ req, res }) => {
    const language = choose(readAcceptLanguage(req))
    const revert = setTemporarily(req, 'language', language)
    if (isMount) return revert

    const before = res.getHeader('content-language')
    res.setHeader('Content-Language', language)
    return () => {
      revert()
      if (res.headersSent) return
      if (before === undefined) res.removeHeader('Content-Language')
      else res.setHeader('Content-Language', before)
    }
  }
}
