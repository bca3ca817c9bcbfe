// Sets the `Content-Disposition` header, which carries a response's file name.
import { create, parse } from 'content-disposition'
import type { Res } from '../http/message.js'
import { baseNameOf } from '../http/syntax.js'
import { parseHeaderType } from '../negotiate/media-type.js'
import { extensionOf, resolveName } from '../negotiate/names.js'

export function setDisposition(res: Res, type: 'attachment' | 'inline', name: string): void {
  res.setHeader('Content-Disposition', dispositionOf(type, name))
}

/**
 * Sets the headers of a download: `Content-Disposition: attachment`, and `Content-Type` if the file
 * name has a known extension.
 */
export function setDownload(res: Res, name: string): void {
  setDisposition(res, 'attachment', name)
  const type = typeOfName(name)
  if (type) res.setHeader('Content-Type', type)
}

/**
 * If the file name `download` has no extension, adds one to the name in `Content-Disposition`.
 * `header` is the response's `Content-Type`: for `text/csv`, `report` becomes `report.csv`.
 */
export function addFileExtension(res: Res, download: string, header: string): void {
  // Leave a name that already has an extension. An unknown suffix counts as an extension only if it
  // starts with a letter, so `Sales 1.5` has none.
  if (!download || typeOfName(download) || /.\.[a-z][a-z\d]*$/i.test(download)) return
  const extension = extensionOf(parseHeaderType(header))
  const isOurs = res.getHeader('content-disposition') === dispositionOf('attachment', download)
  if (extension && isOurs) setDisposition(res, 'attachment', `${download}.${extension}`)
}

/** Re-encodes a hand-written `Content-Disposition` whose file name has non-ASCII characters. */
export function encodeDisposition(header: string): string {
  const { type, parameters } = parse(header)
  return dispositionOf(type, parameters.filename ?? '')
}

function dispositionOf(type: string, name: string): string {
  return create(baseNameOf(name) || undefined, { type })
}

function typeOfName(name: string): string | undefined {
  const extension = /.\.([a-z\d]+)$/i.exec(name)?.[1]
  return extension && resolveName(extension)?.[0]?.essence
}
