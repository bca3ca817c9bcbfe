// Random paths in Express 4's syntax, and URLs from the same few letters, so that many match.
import express4 from 'express4'
import fc from 'fast-check'

const pick = (...list) => fc.constantFrom(...list)
const joined = (item, minLength, maxLength) =>
  fc.array(item, { minLength, maxLength }).map((items) => items.join(''))

const segment = pick('/a', '/a', '/b', '/A', '/1', '/ab', '/:x', '/:y', '/:z', '/*', '/:x?', '/:y?')
const oddPiece = pick(
  ...String.raw`/ * ** . - ! a b .b ? + {2} $ | (a) (a|b) (b)? [ab] \. \d \* \/ /(a|b) /(.*) (.*)`.split(
    ' ',
  ),
  ...String.raw`/:x(\d+) /:y(a|b) /:z([^/]+)? /:x(*) /:y(.*) /:z(.+) /:x((a|b)1) /:x* /:y*? /:z+`.split(
    ' ',
  ),
  ...String.raw`.:y .:z? -:y :z /.:z /:1 .:z(b|1) a:y(\d)`.split(' '),
)

function isAccepted(path) {
  try {
    return Boolean(express4.Router().get(path))
  } catch {
    return false
  }
}

export const express4Path = fc
  .tuple(
    fc.oneof({ weight: 12, arbitrary: segment }, pick('', '/', '*', '^/', '^/a', '(/a)?')),
    joined(fc.oneof(segment, oddPiece), 0, 3),
    pick('', '', '', '', '', '/'),
  )
  .map((parts) => parts.join(''))
  .filter(isAccepted)

export const anyUrl = joined(
  fc.oneof(
    { weight: 4, arbitrary: pick('/a', '/a', '/b', '/1') },
    {
      weight: 3,
      arbitrary: pick('/', '/A', '/ab', '.b', '.', '-1', '-', 'a', 'b', '1', '!', '*', '%20'),
    },
  ),
  0,
  4,
).map((url) => (url.startsWith('/') ? url : `/${url}`))

export const routerOptions = fc.record({ caseSensitive: fc.boolean(), strict: fc.boolean() })

/** What one function of a new router sees of each URL. It is `undefined` where it doesn't run. */
export function probe(makeRouter, options, method, path) {
  let seen
  const router = makeRouter(options)[method](path, (req, res) => {
    seen = { params: req.params, url: req.url, baseUrl: req.baseUrl }
  })
  return (url) => {
    seen = undefined
    router({ url, method: 'GET' }, {}, () => {})
    return seen
  }
}
