/** The body of an error response, as RFC 9457 problem details. */
export interface Problem {
  status: number
  title: string
  /** The error's message. A response with a 5xx status leaves it out. */
  detail?: string
  /**
   * The validation errors. `pointer` is a JSON Pointer to the invalid field, such as `#/tags/0`.
   */
  errors?: { in: 'query' | 'body'; pointer: string; detail: string }[]
  /** Any extra properties from the `problem` of an `HttpError`. */
  [member: string]: unknown
}
