import { setImmediate as nextTurn } from 'node:timers/promises'

/** The messages of the process warnings that some work leads to. For serial tests. */
export async function warningsOf(work) {
  const messages = []
  const { emitWarning } = process
  process.emitWarning = (message) => messages.push(message)
  try {
    await work()
    await nextTurn()
  } finally {
    process.emitWarning = emitWarning
  }
  return messages
}
