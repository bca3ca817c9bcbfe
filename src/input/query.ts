import { searchOf } from '../match/target.js'
import type { Preparation } from '../respond/exchange.js'
import { then } from '../values/kind.js'
import { lend } from '../values/message.js'
import type { Checker } from './checker.js'
import { parseUrlencoded, recordOf } from './fields.js'

/** Middleware may have written decoded text into the URL. */
const NOT_BYTES = /[^\0-\xff]/

/** Puts the checked query in `req.query`. There is no checker for `query: true`. */
export function queryReader(checker: Checker | undefined): Preparation {
  return ({ req, settings: { formatParam } }) => {
    const search = searchOf(req.url)
    const bytes = NOT_BYTES.test(search) ? Buffer.from(search).toString('latin1') : search
    const fields = parseUrlencoded(bytes, undefined, 'the query')
    if (!checker) return lend(req, 'query', recordOf(fields))

    // It is the router's, and a strict schema would refuse it.
    if (formatParam !== undefined && checker.overlooks(formatParam)) fields.delete(formatParam)
    return then(checker.checkText(fields, 'query'), (result) =>
      lend(req, 'query', checker.outputOf(result)),
    )
  }
}
