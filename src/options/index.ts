import { bodyLimitOption } from './body-limit.js'
import { bodyOption } from './body.js'
import { consumesOption } from './consumes.js'
import { csvOption } from './csv.js'
import { formOption } from './form/index.js'
import { heartbeatOption } from './heartbeat.js'
import { languagesOption } from './languages.js'
import { openapiOption } from './openapi.js'
import type { RouteOption } from './option.js'
import { paramsOption } from './params/index.js'
import { queryOption } from './query/index.js'
import { returnsOption } from './returns/index.js'
import { statusOption } from './status.js'
import { typeOption } from './type.js'

/**
 * Every route option. The order matters if two options add functions at the same point in a
 * request, such as just before the handler or as its result is sent: those functions run in this
 * order. For example, `returns` validates a handler's value before `form` replaces the response
 * with a redirect.
 */
export const ROUTE_OPTIONS: readonly RouteOption[] = [
  typeOption,
  consumesOption,
  paramsOption,
  queryOption,
  bodyOption,
  bodyLimitOption,
  csvOption,
  languagesOption,
  heartbeatOption,
  openapiOption,
  returnsOption,
  statusOption,
  formOption,
]
