import { html } from '../../values/html.js'

/** The CSS that a page with a form needs in addition to the base page's styles. */
export const FORM_STYLE = html`<style>
:root { --edge: #8a8078; --well: #fff; --fault: #b3261e }
@media (prefers-color-scheme: dark) { :root { --edge: #7d746b; --well: #121110; --fault: #ff9c94 } }
.columns { display: flex; flex-wrap: wrap; gap: 0 2.5rem; align-items: start }
.columns > div { flex: 999 1 auto; min-width: min(100%, 24rem) }
.post { flex: 1 1 20rem; max-width: 36rem; min-width: 0; margin-top: 1.25rem; padding: 1.25rem; border-radius: .5rem; background: var(--tint) }
.post h2, .summary h2 { margin: 0; color: inherit; font-size: 1.0625rem }
.post > h2 + *, .post > p + * { margin-top: .5rem }
.post .field, .post fieldset { margin-bottom: 1rem }
.search, .search .group { display: flex; flex-wrap: wrap; gap: .75rem; align-items: start }
.search { margin-top: 1.25rem }
.search .field { flex: 0 1 auto; max-width: 100% }
.search .field:has([type=text], textarea) { flex: 1 1 10rem }
.search [type=number] { width: 7rem }
.search .hint, .search .fault { min-width: 100%; width: 0 }
.search > button, .search .box { margin-top: 1.625rem }
.search .box { padding-block: .4375rem }
@media (max-width: 40rem) { .search > button, .search .box { align-self: end; margin-top: 0 } }
form, .summary { overflow-wrap: anywhere }
label, legend { font-size: .9375rem; font-weight: 600 }
.choice { display: inline-block; margin-inline-end: 1rem; padding-block: .25rem; font-weight: 400 }
.required, .hint { color: var(--soft); font-size: .8125rem; font-weight: 400 }
.hint, .fault, .again { margin: .125rem 0 0 }
.fault, .again { font-size: .875rem; font-weight: 600 }
.fault { color: var(--fault) }
fieldset { min-width: 0; margin: 0; padding: 0; border: 0 }
legend { padding: 0 }
.group { padding: .25rem .75rem .75rem; border: 1px solid var(--edge); border-radius: .375rem }
.group > legend { padding-inline: .25rem }
.post .group > :last-child { margin-bottom: 0 }
.post .group > p { margin-bottom: .5rem }
input, select, textarea, button { font: inherit; accent-color: var(--copper) }
input:not([type=checkbox], [type=hidden]), select, textarea { display: block; width: 100%; min-height: 2.5rem; margin-top: .125rem; padding: .4375rem .625rem; border: 1px solid var(--edge); border-radius: .375rem; background: var(--well); color: inherit }
[type=checkbox] { width: 1.125rem; height: 1.125rem; margin: 0 .25rem 0 0; vertical-align: -.1875rem }
textarea { resize: vertical }
.json { font-family: ui-monospace, monospace }
form :is(input, select, textarea)[aria-invalid][name] { border-color: var(--fault); box-shadow: 0 0 0 1px var(--fault) }
form [id] { scroll-margin-top: 3rem }
button { min-height: 2.5rem; padding: .4375rem 1.25rem; border: 1px solid transparent; border-radius: .375rem; background: var(--copper); color: var(--paper); font-weight: 600; cursor: pointer }
main:has(.summary) { overflow: visible }
main button:focus-visible, main [type=checkbox]:focus-visible { outline-offset: 2px }
.summary { max-width: 36rem; margin-top: .5rem; padding: 1rem 1.25rem; border: 2px solid var(--fault); border-radius: .5rem }
.summary > :not(h2) { margin-block: .5rem 0 }
.summary a { display: inline-block; color: var(--fault); vertical-align: top }
</style>`
