import { parse } from 'parse5'
import { z } from 'zod'
import { CHROMIUM } from './http.js'
import { FORM, post, postMultipart } from './input.js'

const descendants = (node) => [node, ...(node.childNodes ?? []).flatMap(descendants)]
const attributesOf = (node) =>
  Object.fromEntries(node.attrs.map(({ name, value }) => [name, value]))
const textOf = (node) =>
  descendants(node)
    .map(({ value }) => value ?? '')
    .join('')
const named = (node, tags) => descendants(node).filter(({ tagName }) => tags.includes(tagName))

/** The forms of a page, as a browser's parser reads them. */
export function formsIn(page) {
  const root = parse(page)
  const byId = (id) => descendants(root).find((node) => node.attrs && attributesOf(node).id === id)
  const notesOf = (node) =>
    (attributesOf(node)['aria-describedby']?.split(' ') ?? []).map((id) => textOf(byId(id)))

  return named(root, ['form']).map((form) => {
    const controls = named(form, ['input', 'select', 'textarea']).map((node) => {
      const { id, 'aria-describedby': _, ...attributes } = attributesOf(node)
      const label = named(form, ['label']).find(
        (one) => one === node.parentNode || (id && attributesOf(one).for === id),
      )
      const options = named(node, ['option'])
      const chosen = options.find((one) => 'selected' in attributesOf(one)) ?? options[0]
      return {
        type: node.tagName,
        ...attributes,
        ...(node.tagName === 'textarea' && { value: textOf(node) }),
        ...(chosen && {
          value: attributesOf(chosen).value,
          options: options.map((one) => [attributesOf(one).value, textOf(one)]),
        }),
        label: label && textOf(label).trim(),
        notes: notesOf(id || !label ? node : label.parentNode),
      }
    })
    const field = (name) => controls.find((control) => control.name === name)
    return { ...attributesOf(form), controls, field, pairs: (typed) => pairsOf(controls, typed) }
  })
}

/** What a browser sends, once these values have been entered. A set of boxes takes a list. */
function pairsOf(controls, typed = {}) {
  for (const name in typed) {
    if (!controls.some((control) => control.name === name))
      throw new Error(`No control is named ${name}`)
  }
  return controls.flatMap((control) => {
    const { name, type, value = '' } = control
    const given = name in typed ? [typed[name]].flat() : undefined
    if (type === 'checkbox')
      return (given?.includes(value) ?? 'checked' in control) ? [[name, value]] : []
    if (type === 'file')
      return (given ?? [new Blob([])]).map((file) => [name, given ? file : new File([], '')])
    return [[name, (given?.[0] ?? value).replace(/\r?\n/g, '\r\n')]]
  })
}

/** Sends a form from the page at `path`, as a browser does. */
export async function submit({ request }, path, form, typed, accept = CHROMIUM) {
  const pairs = form.pairs(typed)
  const target = new URL(form.action ?? '', `http://host${path}`)
  if (form.method !== 'post')
    return request(`${target.pathname}?${new URLSearchParams(pairs)}`, { headers: { accept } })
  const options = form.enctype
    ? await postMultipart(pairs)
    : post(FORM, `${new URLSearchParams(pairs)}`)
  return request(target.pathname + target.search, {
    ...options,
    headers: { ...options.headers, accept },
  })
}

/** The lines of a refused form's summary. */
export function summaryOf(page) {
  const summary = descendants(parse(page)).find(
    (node) => node.attrs && attributesOf(node).role === 'alert',
  )
  return named(summary, ['li', 'p']).map(textOf)
}

/** The names of a page's elements. */
export function tagsIn(page) {
  return new Set(descendants(parse(page)).map(({ tagName }) => tagName))
}

export const Book = z.object({ title: z.string().min(2, 'Too short'), signed: z.boolean() })
export const asBrowser = (body, headers) => post(FORM, body, { accept: CHROMIUM, ...headers })
export const withForm = (handler, options) => (router) =>
  router
    .get('/books', 'html', () => [])
    .post('/books', { body: Book, form: true, ...options }, handler)
