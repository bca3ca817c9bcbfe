import { isRecord, MAX_DEPTH, toPlain, type Plain, type PlainObject } from '../formats/plain.js'
import { keysInPointer } from '../schema/pointer.js'
import { isSummary } from '../values/error.js'
import { html, type Html } from '../values/html.js'
import type { Problem } from '../values/problem.js'
import { relatedIn } from './links.js'
import { page } from './page.js'
import { viewOf } from './view.js'

/** A problem as people read it. */
interface Parts {
  heading: string
  detail: string | undefined
  fields: [field: string, detail: string, pointer: string][]
  others: [name: string, value: Plain][]
}

/** The headings of the members that `debug` adds. */
const SECTIONS = new Map([
  ['stack', 'Stack'],
  ['cause', 'Cause'],
  ['returnedNothing', 'These ran and returned nothing'],
  ['routes', 'Routes'],
])

function partsOf(members: Problem): Parts {
  const { status, title, detail, ...rest } = toPlain(members, MAX_DEPTH) as PlainObject
  const errors = Array.isArray(rest.errors) && rest.errors.every(isFieldError) ? rest.errors : []
  if (errors.length > 0) delete rest.errors
  const text = detail == null || detail === title ? undefined : String(detail)
  return {
    heading: `${status} ${title}`,
    // After its first sentence, a summary only repeats what the list of fields shows.
    detail: errors.length > 0 && isSummary(members) ? text!.slice(0, text!.indexOf('.') + 1) : text,
    fields: errors.map((error) => [fieldOf(error), error.detail, error.pointer]),
    others: Object.entries(rest),
  }
}

type FieldError = PlainObject & { pointer: string; detail: string }

function isFieldError(value: Plain): value is FieldError {
  return isRecord(value) && typeof value.pointer === 'string' && typeof value.detail === 'string'
}

function fieldOf(error: FieldError): string {
  return keysInPointer(error.pointer).join('.') || String(error.in ?? error.pointer)
}

export function problemText(problem: Problem): string {
  const { heading, detail, fields, others } = partsOf(problem)
  const lines = [
    heading,
    ...(detail ? [detail] : []),
    ...fields.map(([field, problem]) => `  ${field}: ${problem}`),
    ...others.map(([name, value]) => {
      const list = SECTIONS.has(name) ? linesOf(value) : undefined
      if (list) return [`${SECTIONS.get(name)}:`, ...list].join('\n  ')
      return `${name}: ${typeof value === 'string' ? value : JSON.stringify(value)}`
    }),
  ]
  return `${lines.join('\n')}\n`
}

/** `linkHeader` is the error's own `Link` header, whose `prev` and `next` become links on the page. */
export function problemPage(members: Problem, linkHeader: unknown): string {
  const { heading, detail, fields, others } = partsOf(members)
  const apology = members.status >= 500 && 'Something went wrong on the server.'
  const sections = others.filter(([name, value]) => SECTIONS.has(name) && linesOf(value))
  const rest = others.filter((member) => !sections.includes(member))
  const content = html`<p class="text">${detail ?? apology}</p>${fields.length > 0 && tableOf(fields)}${
    rest.length > 0 && viewOf(Object.fromEntries(rest))
  }${sections.map(
    ([name, value]) =>
      html`<h2>${SECTIONS.get(name)}</h2><pre tabindex="0">${linesOf(value)!.join('\n')}</pre>`,
  )}`
  return page({ title: heading, related: relatedIn(linkHeader) }, content)
}

function tableOf(fields: Parts['fields']): Html {
  const rows = fields.map(
    ([field, detail, pointer]) =>
      html`<tr><td><code title="${pointer}">${field}</code></td><td>${detail}</td></tr>`,
  )
  return html`<table><thead><tr><th scope="col">Field</th><th scope="col">Problem</th></tr></thead><tbody>${rows}</tbody></table>`
}

function linesOf(value: Plain): string[] | undefined {
  if (typeof value === 'string') return value.split('\n')
  return Array.isArray(value) && value.every((line) => typeof line === 'string') ? value : undefined
}
