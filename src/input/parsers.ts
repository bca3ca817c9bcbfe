import type { MediaType } from '../negotiate/media-type.js'
import { decodeDocument, decoderFor } from './charset.js'
import { parseUrlencoded, recordOf } from './fields.js'
import { parseJson } from './json.js'
import { parseMultipart } from './multipart.js'

const MIB = 1024 * 1024

/** How one sort of body is read. */
export interface Parser {
  /** The most bytes that it takes where there is no `bodyLimit`. */
  readonly limit: number
  /** Whether it gives fields of text, which are converted for a schema. */
  readonly isForm: boolean
  parse(bytes: Buffer, type: MediaType): unknown
}

const json: Parser = {
  limit: MIB,
  isForm: false,
  parse: (bytes, { parameters }) =>
    bytes.length > 0 ? parseJson(bytes, parameters.charset) : undefined,
}

const urlencoded: Parser = {
  limit: MIB,
  isForm: true,
  parse(bytes, { parameters: { charset } }) {
    // Refused even if no field happens to need it.
    if (charset !== undefined) decoderFor(charset)
    return recordOf(parseUrlencoded(bytes.toString('latin1'), charset, 'the form'))
  },
}

const multipart: Parser = {
  limit: 32 * MIB,
  isForm: true,
  parse: (bytes, { parameters }) => parseMultipart(bytes, parameters.boundary).then(recordOf),
}

const text: Parser = {
  limit: MIB,
  isForm: false,
  parse: (bytes, { parameters }) => decodeDocument(bytes, parameters.charset),
}

const DECLARED_ENCODING = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)/

const xml: Parser = {
  ...text,
  parse: (bytes, { parameters }) =>
    decodeDocument(bytes, parameters.charset ?? declaredEncodingOf(bytes)),
}

/** A declaration that can be read as ASCII is not in UTF-16, whatever it says. */
function declaredEncodingOf(bytes: Buffer): string | undefined {
  const declared = DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 200))?.[1]
  return /^utf-16/i.test(declared ?? '') ? undefined : declared
}

const binary: Parser = { limit: 32 * MIB, isForm: false, parse: (bytes) => bytes }

const PARSERS = { json, urlencoded, multipart, xml, text, binary }

const BY_SYNTAX = new Map<string, keyof typeof PARSERS>([
  ['application/json', 'json'],
  ['application/x-www-form-urlencoded', 'urlencoded'],
  ['multipart/form-data', 'multipart'],
  ['application/xml', 'xml'],
])

export function sortOfBody(type: MediaType): keyof typeof PARSERS {
  return BY_SYNTAX.get(type.syntax) ?? (type.type === 'text' ? 'text' : 'binary')
}

export function parserFor(type: MediaType): Parser {
  return PARSERS[sortOfBody(type)]
}
