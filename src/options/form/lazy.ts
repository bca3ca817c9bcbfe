// A route's form, whose code is loaded when a request first needs it, so that other apps never load it.
import type { Next } from '../../dispatch/table.js'
import type { PageForm, PageLink } from '../../formats/format.js'
import type { Callback, Req, Res } from '../../http/message.js'
import type { RouteForm, SendContext } from '../../respond/context.js'
import { then } from '../../values/then.js'

/** What `post.ts` and `search.ts` make. */
export interface LoadedForm extends RouteForm {
  /** The route's setup step for its body or its query. */
  readonly read: Callback
  /** The route's last error handler. */
  readonly onError: Callback
}

export class LazyForm implements RouteForm {
  /** The input that it is a form for. */
  readonly place: 'query' | 'body'
  readonly #load: () => Promise<LoadedForm>
  #loading: Promise<LoadedForm> | undefined
  #loaded: LoadedForm | undefined

  constructor(place: 'query' | 'body', load: () => Promise<LoadedForm>) {
    this.place = place
    this.#load = load
  }

  #get(): LoadedForm | Promise<LoadedForm> {
    return this.#loaded ?? (this.#loading ??= this.#load().then((form) => (this.#loaded = form)))
  }

  readonly read: Callback = (context: SendContext) =>
    then(this.#get(), (form) => form.read(context))

  onPage(
    context: SendContext,
    related: readonly PageLink[],
  ): PageForm | undefined | Promise<PageForm | undefined> {
    return then(this.#get(), (form) => form.onPage!(context, related))
  }

  // These two are about a form that has been read, so until it is loaded they have nothing to do.

  redirects(context: SendContext): boolean {
    return this.#loaded?.redirects?.(context) ?? false
  }

  readonly onError: Callback = (error: unknown, req: Req, res: Res, next: Next) =>
    this.#loaded ? this.#loaded.onError(error, req, res, next) : next(error)
}
