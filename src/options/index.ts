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
 * Every route option. Where two add a step at the same stage, or a hook for the same kind of value,
 * they run in this order. So `returns` validates a value before `form` redirects in its place.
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
