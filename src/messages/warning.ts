/**
 * One kind of warning for the app's developer, which is given only once although its cause may come
 * back with every request or route.
 */
export class OneTimeWarning {
  readonly #code: string | undefined
  readonly #subjects = new WeakSet<object>()
  readonly #messages = new Set<string>()

  /** With a `code` it is a process warning. Without one it is logged to standard error. */
  constructor(code?: `COPPERHEAD_${string}`) {
    this.#code = code
  }

  /**
   * Warns unless it has already warned about all these subjects, such as a handler or a schema.
   * With no subject, it warns once for each message, which must then quote nothing from a request.
   */
  give(message: string, ...subjects: object[]): void {
    if (subjects.length > 0) {
      if (subjects.every((subject) => this.wasGivenFor(subject))) return
      for (const subject of subjects) this.#subjects.add(subject)
    } else {
      if (this.#messages.has(message)) return
      this.#messages.add(message)
    }
    if (this.#code) process.emitWarning(message, { code: this.#code })
    else console.error(message)
  }

  /** Lets a caller skip costly work, such as a timer, that could only lead to a repeated warning. */
  wasGivenFor(subject: object): boolean {
    return this.#subjects.has(subject)
  }
}
