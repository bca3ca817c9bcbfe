// Sends generated requests to a server with a 256 MB heap, and says what is wrong with each outcome.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'

const KIB = 1024
/** The most bytes of response for a byte of input. In HTML, `"",` is an item of 47. */
const FACTOR = 40
/** The empty cells that docs/reliability.md allows a CSV file. */
const SPARSE_CSV = 2 ** 24

export async function startServer() {
  const child = fork(new URL('server.js', import.meta.url), {
    execArgv: ['--max-old-space-size=256'],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  })
  let log = ''
  child.stderr.on('data', (text) => (log += text))
  const exited = once(child, 'close').then(() => [undefined])
  const answer = async () => (await Promise.race([once(child, 'message'), exited]))[0]
  const port = await answer()
  if (!port) throw new Error(log)

  /** What it has used since it was last asked. There is nothing if it has ended. */
  function measure() {
    child.send('', () => {})
    return answer()
  }

  async function send(one, request, target) {
    await measure()
    log = ''
    const response = await exchange(port, one, request, target)
    const cost = await measure()
    const fault = cost
      ? faultIn(response, request, target, log)
      : `crashed: ${/FATAL.*|.*Error.*/.exec(log)}`
    return { ...response, ...cost, fault, hasCrashed: !cost }
  }
  return { send, stop: () => child.kill() }
}

function exchange(
  port,
  { reader },
  { path, query, body, headers, accept },
  { schema, use, format },
) {
  const options = {
    host: '127.0.0.1',
    port,
    agent: false,
    method: body ? 'POST' : reader === 'path' ? 'PUT' : 'GET',
    path: `/${schema}/${use}${path}?${query}`,
    headers: { ...headers, accept: format + accept },
    maxHeaderSize: 1024 * KIB,
  }
  return new Promise((resolve) => {
    const outcome = { status: 0, bytes: 0, valueSize: 0 }
    const request = http.request(options, (res) => {
      Object.assign(outcome, {
        status: res.statusCode,
        valueSize: Number(res.headers['x-value-size'] ?? 0),
      })
      res.on('data', ({ length }) => (outcome.bytes += length) > 1e9 && res.destroy())
      res.on('error', () => {})
    })
    request
      .on('error', () => {})
      .on('close', () => resolve(outcome))
      .end(body)
  })
}

function faultIn({ status, bytes, valueSize }, { size }, { use, format }, log) {
  // The router's own refusals to write a CSV file.
  const isRefusedCsv = /too sparse for CSV|the first row lacks/.test(log)
  if ((status === 0 || status >= 500) && !isRefusedCsv) return `got ${status}: ${log.slice(0, 200)}`
  const isValidationError = status === 422 && !(use === 'form' && format === 'text/html')
  const allowed = isValidationError
    ? 0
    : FACTOR * Math.max(size, valueSize) + (format === 'text/csv' ? SPARSE_CSV : 0)
  return bytes > 64 * KIB + allowed ? `got ${bytes} bytes for ${size}` : undefined
}

export function labelOf(
  { reader, long, filler, isInEach, frequent, count },
  { schema, use, format },
) {
  const token = `${isInEach ? 'each' : 'one'} ${long} of ${JSON.stringify(filler)}`
  return `${reader}, ${token}, up to ${count} ${frequent} → ${schema}, ${use}, ${format}`
}
