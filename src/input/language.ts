import { languageChooser } from '../negotiate/language.js'
import { readAcceptLanguage } from '../negotiate/request-headers.js'
import type { Preparation } from '../respond/exchange.js'
import { lend } from '../values/message.js'

/** Sets `req.language`. Only a route's answer is known to be in it: a mount may serve files. */
export function languageReader(languages: readonly string[], isRoute: boolean): Preparation {
  const choose = languageChooser(languages)
  return ({ req, res }) => {
    const language = choose(readAcceptLanguage(req, res))
    const takeBack = lend(req, 'language', language)
    if (!isRoute) return takeBack

    const before = res.getHeader('content-language')
    res.setHeader('Content-Language', language)
    return () => {
      takeBack()
      if (res.headersSent) return
      if (before === undefined) res.removeHeader('Content-Language')
      else res.setHeader('Content-Language', before)
    }
  }
}
