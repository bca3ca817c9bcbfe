// Loads a route's form when a request first needs it, so that apps without forms never load that
// code.
import type { SetupStep } from '../../dispatch/steps.js'
import type { Callback, Req } from '../../http/message.js'
import type { PageFormMaker } from '../../pages/context.js'
import { then, type Awaitable } from '../../values/then.js'

/** What a route needs from its form. `PostForm` and `SearchForm` implement it. */
export interface RouteForm {
  /** Reads and validates the body or the query, before the handler runs. */
  readonly read: SetupStep
  /** Renders the form for the built-in HTML page at the route's path. */
  readonly onPage: PageFormMaker
  /** Whether the request is a posted form whose fields were valid. */
  readonly wasAccepted?: (req: Req) => boolean
  /** The route's last error handler, which shows a rejected form again. */
  readonly onError: Callback
}

type FormClasses = typeof import('./on-demand.js')

export function lazyForm(create: (classes: FormClasses) => RouteForm): Required<RouteForm> {
  let loading: Promise<RouteForm> | undefined
  let loaded: RouteForm | undefined

  function load(): Awaitable<RouteForm> {
    return loaded ?? (loading ??= import('./on-demand.js').then((all) => (loaded = create(all))))
  }

  return {
    read: (dispatch) => then(load(), (form) => form.read(dispatch)),
    onPage: (req, related) => then(load(), (form) => form.onPage(req, related)),
    // `wasAccepted` and `onError` matter only after `read` has run, so they never load the form.
    wasAccepted: (req) => loaded?.wasAccepted?.(req) ?? false,
    onError: (error, req, res, next) =>
      loaded ? loaded.onError(error, req, res, next) : next(error),
  }
}
