// Reads, parses and validates a request body for a route with the `body` option.
import { Readable } from 'node:stream'
import type { Undo } from '../host/intercept.js'
import type { Res } from '../http/message.js'
import { unsupportedType, type Consumes } from '../negotiate/consumes.js'
import { parseHeaderType, type MediaType } from '../negotiate/media-type.js'
import { HttpError, clientError } from '../values/error.js'
import { then, type Awaitable } from '../values/then.js'
import { contentLengthOf, NO_BYTES, tooLarge } from './bytes.js'
import { fieldsIn } from './fields.js'
import { checkStructure } from './json.js'
import { asBytes, leftToParse } from './middleware.js'
import { bodyFormatOf, MIB, type BodyFormat, type Parser } from './parsers.js'
import {
  hasBody,
  isReadByOthers,
  restoreUnvalidatedBody,
  parseBody,
  readInflated,
  type ParsedBody,
  type BodyReq,
} from './reading.js'
import type { InputValidator } from './validator.js'

export interface BodyOptions {
  /** `undefined` for `body: true`, which parses the body without validating it. */
  readonly validator: InputValidator | undefined
  /** The route's `consumes` option. If set, route matching has already tested `Content-Type`. */
  readonly consumes: Consumes | undefined
  /** Whether a route without `consumes` accepts form bodies as well as JSON. */
  readonly acceptsForms?: boolean
  readonly limit: number | undefined
  readonly owner: string
}

interface BodyContext {
  readonly req: BodyReq
  readonly res: Res
  parserFor(type: MediaType): Parser | undefined
}

/** The content types that a route accepts if it has no `consumes` option. */
const JSON_TYPES = ['application/json', 'application/*+json']

export const FORM_TYPES = ['application/x-www-form-urlencoded', 'multipart/form-data'] as const

/**
 * Creates the function that reads and validates a route's request body, and puts the result in
 * `req.body`. That function returns a validation error if the body is invalid. Otherwise it returns
 * an `Undo` callback, which puts the unvalidated body back when the route passes the request on.
 */
export function bodyReader(
  options: BodyOptions,
  beforeValidation?: (req: BodyReq, body: ParsedBody) => void,
): (context: BodyContext) => Awaitable<Undo | Error> {
  return (context) =>
    then(readRequestBody(context, options), (body) => {
      beforeValidation?.(context.req, body)
      return validateBody(context.req, body, options)
    })
}

function validateBody(
  req: BodyReq,
  body: ParsedBody,
  { validator, limit }: BodyOptions,
): Awaitable<Undo | Error> {
  req.body = body.value
  const undo = (): void => restoreUnvalidatedBody(req, body)
  if (!validator) {
    // Large form fields are lazy getters. Without a schema the handler receives every field, so
    // evaluate them all now.
    if (body.fields) Object.values(body.value as object)
    return undo
  }
  const validation = body.fields
    ? validator.validateForm(body.fields, limit ?? MIB)
    : validator.validateData(body.value, body.mayHoldBytes ?? false)
  return then(validation, ({ value, issues }) => {
    if (issues) return validator.errorFor(issues)
    req.body = value
    body.release?.()
    return undo
  })
}

function readRequestBody(
  context: BodyContext,
  options: BodyOptions,
): ParsedBody | Promise<ParsedBody> {
  const { req, res } = context
  const header = req.headers?.['content-type']
  const type = header === undefined ? undefined : (parseHeaderType(header) ?? undefined)
  if (type === undefined || (!options.consumes && !isAcceptedByDefault(type, options))) {
    const accepted = options.acceptsForms ? [...JSON_TYPES, ...FORM_TYPES] : JSON_TYPES
    // Some clients, such as axios and Java, send a form `Content-Type` even when there is no body.
    // So a request with a form type is rejected only if its body turns out not to be empty.
    if (header !== undefined && (type === undefined || bodyFormatOf(type).produces !== 'fields')) {
      throw unsupportedType(req, accepted)
    }
    return requireEmptyBody(req, res, accepted)
  }
  if (!hasBody(req)) return noBody(req)

  const format = bodyFormatOf(type, context.parserFor(type))
  const limit = options.limit ?? format.limit
  if (isReadByOthers(req)) return bodyFromMiddleware(context, options, type, format, limit)
  rejectUnparsed(context, options, type, format)
  return readInflated(req, res, limit, () => tooLarge(limit)).then((bytes) => {
    rejectUnparsed(context, options, type, format, bytes)
    return parseBody(req, bytes, type, format, limit)
  })
}

/**
 * Whether a route without `consumes` accepts this content type. Only JSON is accepted unless
 * `acceptsForms` is set, to prevent CSRF: another site can make a browser post a form or plain text,
 * but not JSON.
 */
export function isAcceptedByDefault(
  type: MediaType,
  { acceptsForms }: { acceptsForms?: boolean },
): boolean {
  return (
    type.syntax === 'application/json' ||
    (acceptsForms === true && bodyFormatOf(type).produces === 'fields')
  )
}

/**
 * Returns a body that earlier middleware has already read. If the middleware parsed it, `req.body`
 * is used as it is. If it left only bytes or a string, those are parsed here when needed.
 */
function bodyFromMiddleware(
  context: BodyContext,
  options: BodyOptions,
  type: MediaType,
  format: BodyFormat,
  limit: number,
): ParsedBody | Promise<ParsedBody> {
  const { req } = context
  // `express.json()` turns an empty body into `{}`. Treat that as no body.
  if (contentLengthOf(req) === 0 && type.syntax === 'application/json') return noBody(req)
  const left = leftToParse(req, type, format, options)
  if (left === undefined) return parsedBody(req, bodyFormatOf(type).produces === 'fields')
  rejectUnparsed(context, options, type, format, left)
  return asBytes(req, left, type, limit).then(([bytes, as]) =>
    parseBody(req, bytes, as, format, limit),
  )
}

function parsedBody(req: BodyReq, isForm: boolean): ParsedBody {
  // `express-fileupload` doesn't set `req.body` if the form has only files.
  const value = isForm ? (req.body ?? {}) : req.body
  if (Buffer.isBuffer(value)) req.rawBody ??= value
  checkStructure(value, 'the body')
  const hasFields = isForm && typeof value === 'object' && !ArrayBuffer.isView(value)
  return { value, fields: hasFields ? fieldsIn(value!) : undefined }
}

function noBody(req: BodyReq): ParsedBody {
  req.rawBody ??= NO_BYTES
  return { value: undefined }
}

/**
 * Handles a request whose `Content-Type` is missing or not accepted by the route. An empty body is
 * allowed, and any other gets a 415.
 */
function requireEmptyBody(
  req: BodyReq,
  res: Res,
  accepted: string[],
): ParsedBody | Promise<ParsedBody> {
  const length = contentLengthOf(req)
  if (!hasBody(req) || length === 0) return noBody(req)
  const unsupported = (): HttpError => unsupportedType(req, accepted)
  const isUntyped = req.headers?.['content-type'] === undefined
  if (isUntyped && !(req instanceof Readable)) return parsedBody(req, false)
  if (length !== undefined || isReadByOthers(req)) throw unsupported()
  return readInflated(req, res, 0, unsupported).then((bytes) => {
    if (bytes.length > 0) throw unsupported()
    return noBody(req)
  })
}

/**
 * Throws a 415 if the body would be an unparsed string or Buffer, but the schema expects an object
 * or an array. Without this, the schema would take a Buffer for an object, and either iterate over
 * millions of byte indexes or report every expected field as missing.
 */
function rejectUnparsed(
  context: BodyContext,
  { validator, consumes }: BodyOptions,
  type: MediaType,
  { produces }: BodyFormat,
  body?: unknown,
): void {
  if (
    (produces !== 'text' && produces !== 'bytes') ||
    !validator?.nests ||
    !validator.rejects(produces, produces === 'bytes' ? body : undefined)
  )
    return
  const parsed = [...new Set([...PARSED_TYPES, ...consumes!.types])].filter((text) => {
    const other = parseHeaderType(text)!
    return (
      consumes!.matches(text) &&
      !['text', 'bytes'].includes(bodyFormatOf(other, context.parserFor(other)).produces)
    )
  })
  if (parsed.length > 0) throw unsupportedType(context.req, parsed)
  throw clientError(415, `This route takes fields or a list, and has no parser for ${type.essence}`)
}

/** The content types that the built-in parsers can turn into an object or an array. */
export const PARSED_TYPES = ['application/json', ...FORM_TYPES]
