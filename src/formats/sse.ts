import { isEvent, type ServerSentEvent } from '../values/event.js'
import { isText } from '../values/html.js'
import { sequential, type Format } from './format.js'
import { toJson } from './json.js'

export const sse: Format = sequential(
  (item) => `${isEvent(item) ? fieldsOf(item) : dataLines(item)}\n`,
)

function fieldsOf({ id, name, retry, data }: ServerSentEvent): string {
  const lines = data === undefined ? '' : dataLines(data)
  return line('id', id) + line('event', name) + line('retry', retry) + lines
}

/** These fields have one line, and clients ignore an id with a NUL. */
function line(field: string, value: unknown): string {
  return value == null ? '' : `${field}: ${String(value).replace(/[\0\r\n]+/g, ' ')}\n`
}

/** Every line is marked as data, so a line break can't start a field or an event of its own. */
function dataLines(value: unknown): string {
  const data = isText(value)
    ? String(value)
        .split(/\r\n?|\n/)
        .join('\ndata: ')
    : toJson(value)
  return `data: ${data}\n`
}
