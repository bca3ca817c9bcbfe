const { toJSON, toISOString } = Date.prototype
const codes = Array.from('0000-00-00T00:00:00.000Z', (character) => character.charCodeAt(0))

/**
 * A faster `Date.prototype.toJSON`. V8's own is several times slower, and takes most of the time
 * needed to serialize an object that has a date. Returns `undefined`, so that the caller falls back
 * to `value.toJSON`, unless `value` is a valid `Date` in the years 0 to 9999 whose `toJSON` and
 * `toISOString` haven't been overridden.
 */
export function isoTextOf(value: { toJSON: unknown }): string | undefined {
  if (value.toJSON !== toJSON || !(value instanceof Date) || value.toISOString !== toISOString)
    return
  const year = value.getUTCFullYear()
  if (!(year >= 0 && year <= 9999)) return
  writeDigits(year, 0, 4)
  writeDigits(value.getUTCMonth() + 1, 5, 7)
  writeDigits(value.getUTCDate(), 8, 10)
  writeDigits(value.getUTCHours(), 11, 13)
  writeDigits(value.getUTCMinutes(), 14, 16)
  writeDigits(value.getUTCSeconds(), 17, 19)
  writeDigits(value.getUTCMilliseconds(), 20, 23)
  return String.fromCharCode(...codes)
}

function writeDigits(number: number, start: number, end: number): void {
  for (let at = end - 1; at >= start; at--, number = (number / 10) | 0)
    codes[at] = 48 + (number % 10)
}
