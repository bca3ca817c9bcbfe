import { createRouter } from 'copperhead'
import { toFetch } from 'copperhead/fetch'

export const fetchOf = (build) => toFetch(build(createRouter()))
export const describe = async (req) => {
  const { host, 'content-length': length } = req.headers
  return [req.method, req.url, host, length, Buffer.concat(await req.toArray()).toString()]
}

export const say = (text) => (req, res) => res.send(text)

export const end = (req, res) => res.end()

export const ok = () => 'ok'

export async function* slowly(items) {
  yield* items
}
