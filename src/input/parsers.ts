// The built-in body parsers, and the choice between them and a custom parser for a media type.
import type { IncomingMessage } from 'node:http'
import type { Req } from '../http/message.js'
import type { MediaType } from '../negotiate/media-type.js'
import { isHttpError, clientError, toError } from '../values/error.js'
import { isError } from '../values/kind.js'
import { decodeDocument, decoderFor } from './charset.js'
import { parseUrlencoded } from './fields.js'
import { checkStructure, parseJson } from './json.js'
import { parseMultipart } from './multipart.js'

export const MIB = 1024 * 1024

/**
 * A custom body parser, for `router.parser()`. It receives the body as a string for `text/*`, XML,
 * YAML and NDJSON, and as a `Buffer` for other types. It returns the parsed data, or a promise of
 * it. An error that it throws becomes a 400, unless it is an `HttpError`.
 */
export type Parser<Request = IncomingMessage> = (
  // A string or a Buffer, depending on the media type.
  body: any,
  req: Request,
) => unknown

/** How one kind of request body is parsed. */
export interface BodyFormat {
  /** The maximum size in bytes, unless the `bodyLimit` option sets another. */
  readonly limit: number
  /**
   * What `parse` returns. `'fields'` means a form's `Fields` map, and `'data'` means a custom
   * parser's result.
   */
  readonly produces: 'json' | 'fields' | 'data' | 'text' | 'bytes'
  readonly parser?: Parser
  parse(bytes: Buffer, type: MediaType, req: Req): unknown
}

const json: BodyFormat = {
  limit: MIB,
  produces: 'json',
  parse: (bytes, { parameters }) =>
    bytes.length > 0 ? parseJson(bytes, parameters.charset) : undefined,
}

const urlencoded: BodyFormat = {
  limit: MIB,
  produces: 'fields',
  parse(bytes, { parameters: { charset } }) {
    // Throws a 415 for an unsupported charset, even if no field needs decoding.
    if (charset !== undefined) decoderFor(charset)
    return parseUrlencoded(bytes.toString('latin1'), charset, 'the form')
  },
}

const multipart: BodyFormat = {
  limit: 32 * MIB,
  produces: 'fields',
  parse: (bytes, { parameters }) => parseMultipart(bytes, parameters.boundary),
}

const text: BodyFormat = {
  limit: MIB,
  produces: 'text',
  parse: (bytes, { parameters }) => decodeDocument(bytes, parameters.charset),
}

const DECLARED_ENCODING = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/

const xml: BodyFormat = {
  ...text,
  parse: (bytes, { parameters }) =>
    decodeDocument(bytes, parameters.charset ?? declaredEncodingOf(bytes)),
}

/**
 * The encoding named in `<?xml … encoding="…"?>`. A claim of UTF-16 is ignored, because the
 * declaration could not have been read as ASCII if that were true.
 */
function declaredEncodingOf(bytes: Buffer): string | undefined {
  const declared = DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 200))?.[1]
  return /^utf-16/i.test(declared ?? '') ? undefined : declared
}

const binary: BodyFormat = { limit: 32 * MIB, produces: 'bytes', parse: (bytes) => bytes }

const FORMATS = { json, urlencoded, multipart, xml, text, binary }

const BY_SYNTAX = new Map<string, keyof typeof FORMATS>([
  ['application/json', 'json'],
  ['application/x-www-form-urlencoded', 'urlencoded'],
  ['multipart/form-data', 'multipart'],
  ['application/xml', 'xml'],
])

export function kindOfBody(type: MediaType): keyof typeof FORMATS {
  return BY_SYNTAX.get(type.syntax) ?? (type.type === 'text' ? 'text' : 'binary')
}

/** Returns the format for a media type. It uses the custom `parser`, if one is passed. */
export function bodyFormatOf(type: MediaType, parser?: Parser): BodyFormat {
  const builtIn = FORMATS[kindOfBody(type)]
  if (parser === undefined) return builtIn
  const base = DECODED_FOR_PARSERS.test(type.syntax) ? text : builtIn
  const decode = (base.produces === 'text' ? base : binary).parse
  return {
    limit: base.limit,
    produces: 'data',
    parser,
    parse: (bytes, given, req) =>
      base === json && bytes.length === 0
        ? undefined
        : parseBy(parser, decode(bytes, given, req), req, bytes.length),
  }
}

/**
 * Media types whose body a custom parser receives as a string. If there is no custom parser, such a
 * body stays a Buffer.
 */
const DECODED_FOR_PARSERS = /^application\/(?:(?:x-)?yaml|x-ndjson)$/

async function parseBy(parser: Parser, body: unknown, req: Req, size: number): Promise<unknown> {
  let data: unknown
  try {
    data = await parser(body, req)
    if (isError(data)) throw data
  } catch (thrown) {
    const error = toError(thrown)
    throw isHttpError(error) ? error : clientError(400, error.message, { cause: error })
  }
  checkStructure(data, 'the body', size)
  return data
}
