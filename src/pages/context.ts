// What the built-in HTML pages, which show data and forms to browsers, need from the router.
import type { FormatContext } from '../formats/format.js'
import type { Req, Res } from '../http/message.js'
import type { Awaitable } from '../values/then.js'
import type { PageForm, PageLink } from './page.js'

/**
 * Renders a route's form for the built-in page at its path. `related` holds the links from the
 * response's `Link` header.
 */
export type PageFormMaker = (
  req: Req,
  related: readonly PageLink[],
) => Awaitable<PageForm | undefined>

/** The settings of a route that the built-in pages read. */
export interface PageSettings {
  readonly formatParam: string | undefined
  readonly pageForm: PageFormMaker | undefined
}

/** What a built-in page knows about its request, and about the routes around it. */
export interface PageContext extends FormatContext {
  readonly req: Req
  readonly res: Res
  readonly settings: PageSettings
  /**
   * Returns the routes that match `method` and `path`. It searches the current router, and the
   * parent routers that it is mounted in.
   */
  routesAt?(
    method: string,
    path: string,
  ): readonly { readonly settings: PageSettings; readonly options: object }[]
}
