/** The body of an error response, as RFC 9457 problem details. */
export interface Problem {
  status: number
  title: string
  /** The error's message. A 5xx response leaves it out, except under the `debug` option. */
  detail?: string
  /**
   * The validation errors. `pointer` is a JSON Pointer to the invalid field, such as `#/tags/0`.
   */
  errors?: { in: 'query' | 'body'; pointer: string; detail: string }[]
  /** Any extra properties from the `problem` of an `HttpError`. */
  [member: string]: unknown
}
