// Imports the code for HTML forms when a request first needs it, so that apps without forms never
// load that code.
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
  /** Whether the request is a form submission whose fields passed validation. */
  readonly wasAccepted?: (req: Req) => boolean
  /** The route's last error handler, which shows a rejected form again. */
  readonly onError: Callback
}

type CreateForm = (classes: typeof import('./on-demand.js')) => RouteForm

export class LazyForm implements RouteForm {
  readonly #create: CreateForm
  #loading: Promise<RouteForm> | undefined
  #loaded: RouteForm | undefined

  constructor(create: CreateForm) {
    this.#create = create
  }

  #load(): Awaitable<RouteForm> {
    this.#loading ??= import('./on-demand.js').then((all) => (this.#loaded = this.#create(all)))
    return this.#loaded ?? this.#loading
  }

  readonly read: SetupStep = (dispatch) => then(this.#load(), (form) => form.read(dispatch))

  readonly onPage: PageFormMaker = (req, related) =>
    then(this.#load(), (form) => form.onPage(req, related))

  // `wasAccepted` and `onError` matter only after `read` has run, so they never load the form.

  readonly wasAccepted = (req: Req): boolean => this.#loaded?.wasAccepted?.(req) ?? false

  readonly onError: Callback = (error, req, res, next) =>
    this.#loaded ? this.#loaded.onError(error, req, res, next) : next(error)
}
