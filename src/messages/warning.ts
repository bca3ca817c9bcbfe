/**
 * One kind of warning for the app's developer. It is emitted only once, although its cause may
 * recur with every request or route.
 */
export class OneTimeWarning {
  readonly #code: string | undefined
  readonly #subjects = new WeakSet<object>()
  readonly #messages = new Set<string>()

  /**
   * With a `code`, warnings go to `process.emitWarning`. Without one, they go to `console.error`.
   */
  constructor(code?: `COPPERHEAD_${string}`) {
    this.#code = code
  }

  /**
   * Emits the warning. `subjects` are the objects that it is about, such as a handler or a schema,
   * and nothing is emitted if all of them have been warned about before. With no subjects, each
   * distinct message is emitted once. Such messages are kept in memory for good, so they must not
   * include anything from a request.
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

  /**
   * Whether this warning has already been emitted for `subject`. If so, a caller can skip costly
   * work, such as starting a timer, whose only purpose is to decide whether to warn.
   */
  wasGivenFor(subject: object): boolean {
    return this.#subjects.has(subject)
  }
}
