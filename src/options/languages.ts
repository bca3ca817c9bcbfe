import { setTemporarily } from '../http/message.js'
import { languageChooser } from '../negotiate/language.js'
import { readAcceptLanguage } from '../negotiate/request-headers.js'
import type { SetupStep } from '../respond/context.js'

/** Sets `req.language`. Only a route's answer is known to be in it: a mount may serve files. */
export function languageReader(languages: readonly string[], isRoute: boolean): SetupStep {
  const choose = languageChooser(languages)
  return ({ req, res }) => {
    const language = choose(readAcceptLanguage(req))
    const revert = setTemporarily(req, 'language', language)
    if (!isRoute) return revert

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
