// What a page may show again of what was sent.
import type { Control } from './control.js'
import type { Entries } from './entries.js'
import { withoutPasswords } from './passwords.js'

/** Only an upload can bring more, and to echo it would take many times its size. */
const LONGEST_KEPT = 1024 * 1024

export interface Kept {
  readonly entries: Entries
  /** The controls that have lost something. */
  readonly emptied: ReadonlySet<Control>
  readonly passwords: readonly string[]
}

export function keptOf(sent: Entries): Kept {
  const entries = new Map<Control, string[]>()
  const emptied = new Set<Control>()
  const textsOf = (values: readonly unknown[]): string[] =>
    values.filter((one) => typeof one === 'string')
  const passwords = [...sent].flatMap(([{ isPassword }, values]) =>
    isPassword ? textsOf(values) : [],
  )
  const typed = new Set(passwords.filter(Boolean))
  let room = LONGEST_KEPT

  function shown(control: Control, text: string): string | undefined {
    // A field of any name may repeat a password.
    const isTyped = control.kind === 'input' && control.input.type === 'text' && typed.has(text)
    if (control.isPassword || control.kind === 'file' || isTyped || text.length > room)
      return undefined
    room -= text.length
    return control.kind === 'json' ? withoutPasswords(text, control.shape, passwords) : text
  }

  for (const [control, values] of sent) {
    const filled = values.filter((one) => one !== '')
    const kept = textsOf(textsOf(filled).map((text) => shown(control, text)))
    if (kept.length < filled.length || kept.some((text, i) => text !== filled[i]))
      emptied.add(control)
    entries.set(control, kept)
  }
  return { entries, emptied, passwords: passwords.filter(Boolean) }
}
