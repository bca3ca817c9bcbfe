import { File } from 'node:buffer'

export const FORM = 'application/x-www-form-urlencoded'

/** The options of a request with a body. */
export function post(type, body, headers = {}, method = 'POST') {
  return { method, body, headers: { ...(type && { 'content-type': type }), ...headers } }
}

export const postJson = (value) => post('application/json', JSON.stringify(value))

/** As `fetch` writes a form with files. */
export async function postMultipart(pairs) {
  const form = new FormData()
  for (const [name, value] of pairs) form.append(name, value)
  const made = new Response(form)
  return post(made.headers.get('content-type'), Buffer.from(await made.arrayBuffer()))
}

/** A value as JSON can show it, with each file as its name, type and text. */
export async function shown(value) {
  if (value instanceof File) return `${value.name} (${value.type}): ${await value.text()}`
  if (Buffer.isBuffer(value)) return `bytes ${value.toString('hex')}`
  if (typeof value !== 'object' || value === null) return value === undefined ? 'absent' : value
  if (Array.isArray(value)) return Promise.all(value.map(shown))
  const entries = Object.entries(value).map(async ([key, member]) => [key, await shown(member)])
  return Object.fromEntries(await Promise.all(entries))
}

export const echoBody = async (req) => [await shown(req.body)]

/** The echoed value of an answer, or its status and cause. */
export function outcomeOf({ status, text }) {
  const body = JSON.parse(text)
  return status === 200 ? body[0] : `${status} ${body.detail}`
}

export const JSON_ = 'application/json'
