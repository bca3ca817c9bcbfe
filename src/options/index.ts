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
 * Every route option. If two options add a step at the same stage, or a hook for the same kind of
 * value, they run in this order. For example, `returns` validates a handler's value before `form`
 * replaces the response with a redirect.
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
