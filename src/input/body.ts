import { Readable } from 'node:stream'
import type { Undo } from '../host/intercept.js'
import type { Res } from '../http/message.js'
import { unsupportedType, type Consumes } from '../negotiate/consumes.js'
import { parseHeaderType, type MediaType } from '../negotiate/media-type.js'
import { HttpError, clientError } from '../values/error.js'
import { then, type Awaitable } from '../values/then.js'
import { lengthOf, NO_BYTES, tooLarge } from './bytes.js'
import { fieldsIn } from './fields.js'
import { checkStructure } from './json.js'
import { asBytes, leftToParse } from './middleware.js'
import { formatOf, MIB, type BodyFormat, type Parser } from './parsers.js'
import { hasBody, isReadByOthers, leave, parse, read, type Body, type BodyReq } from './reading.js'
import type { InputValidator } from './validator.js'

export interface BodyOptions {
  /** There is none for `body: true`. */
  readonly validator: InputValidator | undefined
  /** If it has this, that has let the request's type in. */
  readonly consumes: Consumes | undefined
  /** Whether it takes forms beside JSON, where it has no `consumes`. */
  readonly takesForms?: boolean
  readonly limit: number | undefined
  readonly owner: string
}

interface BodyContext {
  readonly req: BodyReq
  readonly res: Res
  parserFor(type: MediaType): Parser | undefined
}

/** What a route takes where it has no `consumes`. */
const JSON_TYPES = ['application/json', 'application/*+json']

export const FORM_TYPES = ['application/x-www-form-urlencoded', 'multipart/form-data'] as const

/** Puts the checked body in `req.body`. Whatever comes after the route finds it unchecked. */
export function bodyReader(
  options: BodyOptions,
  beforeCheck?: (req: BodyReq, body: Body) => void,
): (context: BodyContext) => Awaitable<Undo | Error> {
  return (context) =>
    then(bodyOf(context, options), (body) => {
      beforeCheck?.(context.req, body)
      return check(context.req, body, options)
    })
}

function check(
  req: BodyReq,
  body: Body,
  { validator, limit }: BodyOptions,
): Awaitable<Undo | Error> {
  req.body = body.value
  const undo = (): void => leave(req, body)
  if (!validator) {
    // With no schema the handler gets every field, so none is left as a getter.
    if (body.fields) Object.values(body.value as object)
    return undo
  }
  const checking = body.fields
    ? validator.validateForm(body.fields, limit ?? MIB)
    : validator.validateData(body.value, body.mayHoldBytes ?? false)
  return then(checking, ({ value, issues }) => {
    if (issues) return validator.errorFor(issues)
    req.body = value
    body.release?.()
    return undo
  })
}

function bodyOf(context: BodyContext, options: BodyOptions): Body | Promise<Body> {
  const { req, res } = context
  const header = req.headers?.['content-type']
  const type = header === undefined ? undefined : (parseHeaderType(header) ?? undefined)
  if (type === undefined || (!options.consumes && !isTakenByDefault(type, options))) {
    const taken = options.takesForms ? [...JSON_TYPES, ...FORM_TYPES] : JSON_TYPES
    // axios and Java label a request that has no body as a form.
    if (header !== undefined && (type === undefined || formatOf(type).gives !== 'fields')) {
      throw unsupportedType(req, taken)
    }
    return emptyBodyOf(req, res, taken)
  }
  if (!hasBody(req)) return noBody(req)

  const format = formatOf(type, context.parserFor(type))
  const limit = options.limit ?? format.limit
  if (isReadByOthers(req)) return bodyOfMiddleware(context, options, type, format, limit)
  refuseUnparsed(context, options, type, format)
  return read(req, res, limit, () => tooLarge(limit)).then((bytes) => {
    refuseUnparsed(context, options, type, format, bytes)
    return parse(req, bytes, type, format, limit)
  })
}

/** Another site can make a browser post a form or text, but not JSON. */
export function isTakenByDefault(
  type: MediaType,
  { takesForms }: { takesForms?: boolean },
): boolean {
  return (
    type.syntax === 'application/json' || (takesForms === true && formatOf(type).gives === 'fields')
  )
}

/** What middleware has parsed is checked as it is. What it has only read, we parse if need be. */
function bodyOfMiddleware(
  context: BodyContext,
  options: BodyOptions,
  type: MediaType,
  format: BodyFormat,
  limit: number,
): Body | Promise<Body> {
  const { req } = context
  // `express.json()` makes `{}` of an empty body.
  if (lengthOf(req) === 0 && type.syntax === 'application/json') return noBody(req)
  const left = leftToParse(req, type, format, options)
  if (left === undefined) return parsedBody(req, formatOf(type).gives === 'fields')
  refuseUnparsed(context, options, type, format, left)
  return asBytes(req, left, type, limit).then(([bytes, as]) => parse(req, bytes, as, format, limit))
}

function parsedBody(req: BodyReq, isForm: boolean): Body {
  // `express-fileupload` makes no `req.body` where there are only files.
  const value = isForm ? (req.body ?? {}) : req.body
  if (Buffer.isBuffer(value)) req.rawBody ??= value
  checkStructure(value, 'the body')
  const hasFields = isForm && typeof value === 'object' && !ArrayBuffer.isView(value)
  return { value, fields: hasFields ? fieldsIn(value!) : undefined }
}

function noBody(req: BodyReq): Body {
  req.rawBody ??= NO_BYTES
  return { value: undefined }
}

/** A request with no type, or one that the route doesn't take, may only be empty. */
function emptyBodyOf(req: BodyReq, res: Res, taken: string[]): Body | Promise<Body> {
  const length = lengthOf(req)
  if (!hasBody(req) || length === 0) return noBody(req)
  const unsupported = (): HttpError => unsupportedType(req, taken)
  const isUntyped = req.headers?.['content-type'] === undefined
  if (isUntyped && !(req instanceof Readable)) return parsedBody(req, false)
  if (length !== undefined || isReadByOthers(req)) throw unsupported()
  return read(req, res, 0, unsupported).then((bytes) => {
    if (bytes.length > 0) throw unsupported()
    return noBody(req)
  })
}

/** A schema would take bytes for an object, and walk millions of keys or find none of its own. */
function refuseUnparsed(
  context: BodyContext,
  { validator, consumes }: BodyOptions,
  type: MediaType,
  { gives }: BodyFormat,
  body?: unknown,
): void {
  if (
    (gives !== 'text' && gives !== 'bytes') ||
    !validator?.nests ||
    !validator.rejects(gives, gives === 'bytes' ? body : undefined)
  )
    return
  const parsed = [...new Set([...PARSED_TYPES, ...consumes!.types])].filter((text) => {
    const other = parseHeaderType(text)!
    return (
      consumes!.matches(text) &&
      !['text', 'bytes'].includes(formatOf(other, context.parserFor(other)).gives)
    )
  })
  if (parsed.length > 0) throw unsupportedType(context.req, parsed)
  throw clientError(415, `This route takes fields or a list, and has no parser for ${type.essence}`)
}

/** The types that are read as fields or a list with no parser of the user's. */
export const PARSED_TYPES = ['application/json', ...FORM_TYPES]
