import { isEvent, type ServerSentEvent } from '../values/event.js'
import { isText } from '../values/html.js'
import { sequential, type Format } from './format.js'
import { toJson } from './json.js'

export const sse: Format = sequential(
  (item) => `${isEvent(item) ? eventLines(item) : dataLines(item)}\n`,
)

function eventLines({ id, name, retry, data }: ServerSentEvent): string {
  const lines = data === undefined ? '' : dataLines(data)
  return line('id', id) + line('event', name) + line('retry', retry) + lines
}

/**
 * Writes an `id`, `event` or `retry` field of a server-sent event. Line breaks become spaces,
 * because the value must be one line. So do NUL characters, because clients ignore an id that
 * contains one.
 */
function line(field: string, value: unknown): string {
  return value == null ? '' : `${field}: ${String(value).replace(/[\0\r\n]+/g, ' ')}\n`
}

/** Prefixes every line with `data:`, so that a line break can't inject a field or an event. */
function dataLines(value: unknown): string {
  const data = isText(value)
    ? String(value)
        .split(/\r\n?|\n/)
        .join('\ndata: ')
    : toJson(value)
  return `data: ${data}\n`
}
