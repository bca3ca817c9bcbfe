// Renders an error's RFC 9457 problem details as an HTML page or as plain text.
import { isRecord, MAX_DEPTH, toPlain, type Plain, type PlainObject } from '../formats/plain.js'
import { keysInPointer } from '../schema/pointer.js'
import { isSummary } from '../values/error.js'
import { html, type Html } from '../values/html.js'
import type { Problem } from '../values/problem.js'
import { parseLinkHeader } from './links.js'
import { page } from './page.js'
import { viewOf } from './view.js'

/**
 * Problem details arranged for display. `fields` has the validation errors, and `others` has any
 * remaining properties.
 */
interface ProblemParts {
  heading: string
  detail: string | undefined
  fields: [field: string, detail: string, pointer: string][]
  others: [name: string, value: Plain][]
}

/** The section heading for each property that the `debug` option adds to problem details. */
const SECTIONS = new Map([
  ['stack', 'Stack'],
  ['cause', 'Cause'],
  ['returnedNothing', 'These ran and returned nothing'],
  ['routes', 'Routes'],
])

function splitProblem(members: Problem): ProblemParts {
  const { status, title, detail, ...rest } = toPlain(members, MAX_DEPTH) as PlainObject
  const errors = Array.isArray(rest.errors) && rest.errors.every(isFieldError) ? rest.errors : []
  if (errors.length > 0) delete rest.errors
  const text = detail == null || detail === title ? undefined : String(detail)
  return {
    heading: `${status} ${title}`,
    // The router may have generated `detail` as a summary of the validation errors. If so, keep
    // only its first sentence, because the rest repeats the errors that are listed in `fields`.
    detail: errors.length > 0 && isSummary(members) ? text!.slice(0, text!.indexOf('.') + 1) : text,
    fields: errors.map((error) => [fieldLabelOf(error), error.detail, error.pointer]),
    others: Object.entries(rest),
  }
}

type PlainFieldError = PlainObject & { pointer: string; detail: string }

function isFieldError(value: Plain): value is PlainFieldError {
  return isRecord(value) && typeof value.pointer === 'string' && typeof value.detail === 'string'
}

function fieldLabelOf(error: PlainFieldError): string {
  return keysInPointer(error.pointer).join('.') || String(error.in ?? error.pointer)
}

export function problemText(problem: Problem): string {
  const { heading, detail, fields, others } = splitProblem(problem)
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

/**
 * Renders the HTML error page. `linkHeader` is the `Link` header that the error carries. Its
 * `rel="prev"` and `rel="next"` entries become pagination links on the page.
 */
export function problemPage(members: Problem, linkHeader: unknown): string {
  const { heading, detail, fields, others } = splitProblem(members)
  const apology = members.status >= 500 && 'Something went wrong on the server.'
  const sections = others.filter(([name, value]) => SECTIONS.has(name) && linesOf(value))
  const rest = others.filter((entry) => !sections.includes(entry))
  const content = html`<p class="text">${detail ?? apology}</p>${fields.length > 0 && tableOf(fields)}${
    rest.length > 0 && viewOf(Object.fromEntries(rest))
  }${sections.map(
    ([name, value]) =>
      html`<h2>${SECTIONS.get(name)}</h2><pre tabindex="0">${linesOf(value)!.join('\n')}</pre>`,
  )}`
  return page({ title: heading, related: parseLinkHeader(linkHeader) }, content)
}

function tableOf(fields: ProblemParts['fields']): Html {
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
