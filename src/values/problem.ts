/** An error as the client gets it: the members of RFC 9457 problem details. */
export interface Problem {
  status: number
  title: string
  /** The error's message. A 5xx has none. */
  detail?: string
  /** What a schema found wrong with the input. `pointer` is a JSON Pointer, such as `#/tags/0`. */
  errors?: { in: 'query' | 'body'; pointer: string; detail: string }[]
  /** What an `HttpError` has in its `problem`. */
  [member: string]: unknown
}
