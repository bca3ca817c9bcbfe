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

/** Turns a body into data. It gets text for `text/*`, XML, YAML and NDJSON, and else a `Buffer`. */
export type Parser<Request = IncomingMessage> = (
  // Which of the two it is depends on the type.
  body: any,
  req: Request,
) => unknown

/** How one sort of body is read. */
export interface BodyFormat {
  /** The most bytes that it takes where there is no `bodyLimit`. */
  readonly limit: number
  /** `fields` are a form's, as `Fields`, and `data` is what a user's parser gives. */
  readonly gives: 'json' | 'fields' | 'data' | 'text' | 'bytes'
  readonly parser?: Parser
  parse(bytes: Buffer, type: MediaType, req: Req): unknown
}

const json: BodyFormat = {
  limit: MIB,
  gives: 'json',
  parse: (bytes, { parameters }) =>
    bytes.length > 0 ? parseJson(bytes, parameters.charset) : undefined,
}

const urlencoded: BodyFormat = {
  limit: MIB,
  gives: 'fields',
  parse(bytes, { parameters: { charset } }) {
    // Refused even if no field happens to need it.
    if (charset !== undefined) decoderFor(charset)
    return parseUrlencoded(bytes.toString('latin1'), charset, 'the form')
  },
}

const multipart: BodyFormat = {
  limit: 32 * MIB,
  gives: 'fields',
  parse: (bytes, { parameters }) => parseMultipart(bytes, parameters.boundary),
}

const text: BodyFormat = {
  limit: MIB,
  gives: 'text',
  parse: (bytes, { parameters }) => decodeDocument(bytes, parameters.charset),
}

const DECLARED_ENCODING = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/

const xml: BodyFormat = {
  ...text,
  parse: (bytes, { parameters }) =>
    decodeDocument(bytes, parameters.charset ?? declaredEncodingOf(bytes)),
}

/** A declaration that can be read as ASCII is not in UTF-16, whatever it says. */
function declaredEncodingOf(bytes: Buffer): string | undefined {
  const declared = DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 200))?.[1]
  return /^utf-16/i.test(declared ?? '') ? undefined : declared
}

const binary: BodyFormat = { limit: 32 * MIB, gives: 'bytes', parse: (bytes) => bytes }

const FORMATS = { json, urlencoded, multipart, xml, text, binary }

const BY_SYNTAX = new Map<string, keyof typeof FORMATS>([
  ['application/json', 'json'],
  ['application/x-www-form-urlencoded', 'urlencoded'],
  ['multipart/form-data', 'multipart'],
  ['application/xml', 'xml'],
])

export function sortOfBody(type: MediaType): keyof typeof FORMATS {
  return BY_SYNTAX.get(type.syntax) ?? (type.type === 'text' ? 'text' : 'binary')
}

/** How a type is read: by the user's parser for it, if there is one. */
export function formatOf(type: MediaType, parser?: Parser): BodyFormat {
  const builtIn = FORMATS[sortOfBody(type)]
  if (parser === undefined) return builtIn
  const base = DECODED_FOR_PARSERS.test(type.syntax) ? text : builtIn
  const decode = (base.gives === 'text' ? base : binary).parse
  return {
    limit: base.limit,
    gives: 'data',
    parser,
    parse: (bytes, given, req) =>
      base === json && bytes.length === 0
        ? undefined
        : parseBy(parser, decode(bytes, given, req), req, bytes.length),
  }
}

/** Without a parser these are bytes. */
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
