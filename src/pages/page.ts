// The layout and stylesheet shared by the built-in HTML pages.
import { html, type Html } from '../values/html.js'

export interface PageLink {
  name: string
  href: string
}

/** A piece of a page's heading, such as one breadcrumb. It is a link if it has an `href`. */
export interface HeadingPart {
  text: string
  href?: string | undefined
}

export interface PageForm {
  markup: Html
  /** The elements that the form needs in the page's `<head>`, such as its styles. */
  head: Html
}

/** Everything that a page shows around its main content. */
export interface PageDetails {
  title: string
  /** The content of the `<h1>`. Defaults to `title`. */
  heading?: HeadingPart[]
  /** The response's `Content-Language` header. */
  language?: unknown
  /** Links to the same resource in other formats. */
  formats?: PageLink[]
  /** The links in the response's `Link` header. Each `name` is a `rel` value, such as `next`. */
  related?: PageLink[]
  /** Returns the URL of the page for the row with this id, or `undefined` if it has no page. */
  rowLink?: (id: string) => string | undefined
  hasPage?: (path: string) => boolean
  head?: Html | undefined
  /** `search` is a form shown above the main content, and `form` is one shown beside it. */
  search?: Html | undefined
  form?: Html | undefined
}

const STYLE = html`
:root { color-scheme: light dark; --paper: #fdfcfa; --ink: #26211d; --soft: #70675f; --rule: #e7e1d9; --tint: #f6f2ec; --copper: #a34a1c }
@media (prefers-color-scheme: dark) {
  :root { --paper: #191715; --ink: #ebe5de; --soft: #a1978d; --rule: #37322d; --tint: #221f1c; --copper: #ec9a68 }
}
* { box-sizing: border-box }
body { max-width: 68rem; margin: 0 auto; padding: clamp(1rem, 4vw, 3rem); background: var(--paper); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif }
header { display: flex; flex-wrap: wrap; gap: .5rem 2rem; align-items: baseline; justify-content: space-between; padding-bottom: .75rem; border-bottom: 2px solid var(--copper) }
h1 { margin: 0; font-size: 1.375rem; font-weight: 600; overflow-wrap: anywhere }
h2 { margin: 1.5rem 0 .5rem; color: var(--soft); font-size: .875rem; font-weight: 600 }
pre, code { font: .875rem/1.6 ui-monospace, monospace }
pre { margin: 0; padding: .75rem 1rem; overflow-x: auto; border-radius: .375rem; background: var(--tint) }
nav { display: flex; flex-wrap: wrap; gap: .5rem }
a { color: var(--copper) }
nav a { padding: .125rem .75rem; border: 1px solid var(--rule); border-radius: 1rem; font-size: .875rem; text-decoration: none }
nav a:hover, tbody tr:hover { background: var(--tint) }
main { overflow-x: auto; padding-top: .75rem }
:focus-visible { outline: 2px solid var(--copper); outline-offset: 2px }
main :focus-visible { outline-offset: -1px }
table { min-width: 100%; border-collapse: collapse }
th, td { padding: .5rem .75rem; border-bottom: 1px solid var(--rule); text-align: start; vertical-align: top }
th, dt, footer, .none { color: var(--soft) }
th, footer { font-size: .875rem }
th { font-weight: 600; white-space: nowrap }
.number { text-align: end; font-variant-numeric: tabular-nums; white-space: nowrap }
.text { white-space: pre-wrap; overflow-wrap: anywhere }
td > .text { display: inline-block; min-width: 7em }
.wide .text { display: inline-block; min-width: 12em }
dd dd dd:has(dl) { grid-column: 1 / -1 }
dd dd dd > dl { padding-inline-start: .75rem }
.short { white-space: pre }
dl { display: grid; grid-template-columns: fit-content(40%) minmax(0, 1fr); gap: .125rem 1rem; margin: 0 }
td dl { grid-template-columns: auto 1fr }
main > dl { gap: .5rem 1.5rem; margin-top: .5rem }
dt { overflow-wrap: break-word }
dd { margin: 0 }
dd table { min-width: 0 }
main > dl > dd:has(> table) { grid-column: 1 / -1; margin-top: -.5rem }
main > dl > dd > table { min-width: 100% }
ul { margin: 0; padding-inline-start: 1.125rem }
li::marker { color: var(--soft) }
li + li > dl { margin-top: .5rem }
p { margin: .5rem 0 1rem }
footer { display: flex; flex-wrap: wrap; gap: .5rem 1rem; align-items: baseline; padding-top: .75rem }
footer nav { margin-inline-start: auto }
footer nav a { padding-block: .375rem }
h1 a { text-decoration-thickness: 1px; text-underline-offset: .2em }
h1 a[href="/"] { padding-inline: .25rem }
@media (max-width: 40rem) {
  th, td { padding-inline: .375rem }
  .short { white-space: pre-wrap }
  .wide .text { min-width: 0 }
  dt, dd, li, code, .wide td { overflow-wrap: anywhere }
  dd td { overflow-wrap: normal }
  dd:has(table, dl) { grid-column: 1 / -1 }
  dd > dl, dd > ul:has(dl) { padding-inline-start: .75rem }
  td dl { grid-template-columns: fit-content(40%) minmax(0, 1fr) }
  .wide, .wide > tbody { display: block }
  .wide > thead, .wide > tbody > tr > td:empty { display: none }
  .wide > tbody > tr { display: block; padding-block: .5rem; border-bottom: 1px solid var(--rule) }
  td[data-name] { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 2fr); gap: 0 1rem; padding: .125rem 0; border: 0; text-align: start; white-space: normal }
  td[data-name]::before { content: attr(data-name); color: var(--soft) }
  td[data-name] > * { grid-column: 2 }
  td[data-name] > :is(dl, table, ul:has(dl)) { grid-column: 1 / -1; padding-inline-start: .75rem }
}
`

const PAGINATION_LABELS = [
  ['prev', 'Previous'],
  ['next', 'Next'],
]

/** Renders a complete HTML page around `content`. The page has no scripts or external resources. */
export function page(details: PageDetails, content: Html, count?: string): string {
  const { title, heading = [{ text: title }], language, formats = [], related = [] } = details
  const parts = heading.map(({ text, href }) => (href ? html`<a href="${href}">${text}</a>` : text))
  const anchors = formats.map(({ name, href }) => html`<a href="${href}">${name}</a>`)
  const pages = PAGINATION_LABELS.flatMap(([relation, text]) => {
    const href = related.find(({ name }) => name === relation)?.href
    return href === undefined ? [] : html`<a href="${href}" rel="${relation}">${text}</a>`
  })
  const footer = [count, navOf('Pages', pages)].filter(Boolean)
  const { head, search, form } = details
  const main = html`${search}<main>${content}</main>
${footer.length > 0 && html`<footer>${footer}</footer>`}`
  return String(html`<!doctype html>
<html lang="${/[\w-]+/.exec(String(language ?? ''))?.[0] ?? 'en'}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>${head}
</head>
<body>
<header><h1>${parts}</h1>${navOf('Other formats', anchors)}</header>
${form ? html`<div class="columns"><div>${main}</div>\n${form}</div>` : main}
</body>
</html>
`)
}

function navOf(label: string, anchors: Html[]): Html | false {
  return anchors.length > 0 && html`<nav aria-label="${label}">${anchors}</nav>`
}
