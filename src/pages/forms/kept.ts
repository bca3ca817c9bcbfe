// Decides which submitted values are filled back in when a form is shown again. Passwords, files
// and very long text are not. A control is the HTML input for one field of the form.
import type { Control } from './control.js'
import type { Entries } from './entries.js'
import { withoutPasswords } from './passwords.js'

/**
 * The maximum number of submitted characters to put back in the form, in total for all fields.
 * Under the default body limits only a multipart body can be larger, and rendering all of it as
 * HTML would take many times its size in memory.
 */
const LONGEST_KEPT = 1024 * 1024

export interface Kept {
  readonly entries: Entries
  /** The controls whose submitted value was left out of `entries`, in whole or in part. */
  readonly emptied: ReadonlySet<Control>
  readonly passwords: readonly string[]
}

export function keptOf(sent: Entries): Kept {
  const entries = new Map<Control, string[]>()
  const emptied = new Set<Control>()
  const onlyStrings = (values: readonly unknown[]): string[] =>
    values.filter((one) => typeof one === 'string')
  const passwords = [...sent].flatMap(([{ isPassword }, values]) =>
    isPassword ? onlyStrings(values) : [],
  )
  const submittedPasswords = new Set(passwords.filter(Boolean))
  let room = LONGEST_KEPT

  function shown(control: Control, text: string): string | undefined {
    // Also clear a text input that repeats a submitted password, whatever the field is called.
    const repeatsPassword =
      control.kind === 'input' && control.input.type === 'text' && submittedPasswords.has(text)
    if (control.isPassword || control.kind === 'file' || repeatsPassword || text.length > room)
      return undefined
    room -= text.length
    return control.kind === 'json' ? withoutPasswords(text, control.shape, passwords) : text
  }

  for (const [control, values] of sent) {
    const filled = values.filter((one) => one !== '')
    const kept = onlyStrings(onlyStrings(filled).map((text) => shown(control, text)))
    if (kept.length < filled.length || kept.some((text, i) => text !== filled[i]))
      emptied.add(control)
    entries.set(control, kept)
  }
  return { entries, emptied, passwords: passwords.filter(Boolean) }
}
