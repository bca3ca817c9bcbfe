import { File } from 'node:buffer'
import type { Readable, Writable } from 'node:stream'
import { parse as parseDisposition } from 'content-disposition'
import { parse as parseType } from 'content-type'
import { baseNameOf } from '../values/file-name.js'
import { HttpError } from '../values/http-error.js'
import { decodeText } from './charset.js'
import { addField, MAX_FIELDS, tooManyFields, type Fields } from './fields.js'

/** RFC 2046 allows 70, and busboy 252 bytes. */
const MAX_BOUNDARY = 125

interface Part {
  /** Each value has one character a byte. There are none if the part's head was cut off. */
  headers?: Record<string, string[] | undefined>
  chunks: Buffer[]
}

export async function parseMultipart(bytes: Buffer, boundary: string | undefined): Promise<Fields> {
  if (!boundary) throw malformed('its Content-Type has no boundary')
  if (boundary.length > MAX_BOUNDARY) throw malformed('its boundary is too long')
  const fields: Fields = new Map()
  for (const [i, part] of (await partsOf(bytes, boundary)).entries()) {
    const [name, value] = fieldOf(part, `part ${i + 1}`)
    if (value !== undefined) addField(fields, name, value, 'the form')
  }
  return fields
}

/** By busboy's splitter alone: its fields would replace the bytes that aren't valid text. */
async function partsOf(bytes: Buffer, boundary: string): Promise<Part[]> {
  const { Dicer } = await import('@fastify/busboy')
  // It has the whole body at once, so no part needs to hold it back.
  const config = { boundary, partHwm: bytes.length + 1 }
  const dicer: Writable = new Dicer(config)
  const parts: Part[] = []
  const ends: Promise<unknown>[] = []
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(malformed('it lacks its closing boundary'))
    dicer.on('part', (stream: Readable) => {
      const part: Part = { chunks: [] }
      // Thrown through `end` below, which stops the parsing.
      if (parts.push(part) > MAX_FIELDS) throw tooManyFields()
      stream.on('header', (headers) => (part.headers = headers)).on('error', fail)
      stream.on('data', (chunk) => part.chunks.push(chunk))
      ends.push(new Promise((end) => stream.on('end', end)))
    })
    dicer.on('error', fail).on('finish', () => resolve(Promise.all(ends).then(() => parts)))
    dicer.end(bytes)
  })
}

function fieldOf(
  { headers = {}, chunks }: Part,
  where: string,
): [string, string | File | undefined] {
  const header = (name: string): string =>
    decodeText(Buffer.from(headers[name]?.[0] ?? '', 'latin1'), undefined, `The head of ${where}`)
  const { name, filename } = parseDisposition(header('content-disposition'), {
    multipart: true,
  }).parameters
  if (name === undefined) throw malformed(`${where} has no name`)
  const coding = header('content-transfer-encoding')
  if (!/^(?:|7bit|8bit|binary)$/i.test(coding.trim())) {
    throw new HttpError(415, `The field '${name}' is coded as ${coding}. Send it as binary.`)
  }

  const { type, parameters } = parseType(header('content-type'))
  if (filename === undefined && type !== 'application/octet-stream') {
    return [name, decodeText(Buffer.concat(chunks), parameters.charset, `The field '${name}'`)]
  }
  const file = new File(chunks, baseNameOf(filename ?? ''), { type })
  // What a browser sends for a file input that was left empty.
  return [name, filename === '' && file.size === 0 ? undefined : file]
}

function malformed(cause: string): HttpError {
  return new HttpError(400, `The multipart body is malformed: ${cause}`)
}
