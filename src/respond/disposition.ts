import { create, parse } from 'content-disposition'
import type { Res } from '../http/message.js'
import { baseNameOf } from '../http/syntax.js'
import { parseHeaderType } from '../negotiate/media-type.js'
import { extensionOf, resolveName } from '../negotiate/names.js'

export function setDisposition(res: Res, type: 'attachment' | 'inline', name: string): void {
  res.setHeader('Content-Disposition', dispositionOf(type, name))
}

/** Heads a download. The name's extension sets the type. */
export function setDownload(res: Res, name: string): void {
  setDisposition(res, 'attachment', name)
  const type = typeOfName(name)
  if (type) res.setHeader('Content-Type', type)
}

/** Gives a download whose name has no extension that of the type that it is sent as. */
export function completeName(res: Res, download: string, header: string): void {
  // An extension that we don't know is still one, but the `5` of `Sales 1.5` is not.
  if (!download || typeOfName(download) || /.\.[a-z][a-z\d]*$/i.test(download)) return
  const extension = extensionOf(parseHeaderType(header))
  const isOurs = res.getHeader('content-disposition') === dispositionOf('attachment', download)
  if (extension && isOurs) setDisposition(res, 'attachment', `${download}.${extension}`)
}

/** Rewrites a header that was written by hand with a name that no header can hold. */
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
