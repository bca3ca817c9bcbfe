const MAX_ENTRIES = 256
const MAX_KEY_LENGTH = 512

/** Caches a function's results, within bounds, since its argument is a client's text. */
export function memoize<Answer extends {} | null>(
  compute: (text: string) => Answer,
): (text: string) => Answer {
  const answers = new Map<string, Answer>()
  // To compare a long header with the last one is many times quicker than to hash it.
  let lastText: string | undefined
  let lastAnswer: Answer
  return (text) => {
    if (text === lastText) return lastAnswer
    if (text.length > MAX_KEY_LENGTH) return compute(text)
    let answer = answers.get(text)
    if (answer === undefined) {
      answer = compute(text)
      // Real clients send few distinct headers, so only a flood gets here. Theirs soon come back.
      if (answers.size === MAX_ENTRIES) answers.clear()
      answers.set(text, answer)
    }
    lastText = text
    return (lastAnswer = answer)
  }
}
