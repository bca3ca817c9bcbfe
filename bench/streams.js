// Time and peak memory for streaming rows to a slow client. See docs/performance.md.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { createRouter } from '../dist/index.js'
import { describeMachine, report, startServer } from './support/child.js'

const BYTES_PER_SECOND = 8e6

async function* rows(count) {
  for (let id = 1; id <= count; id++)
    yield { id, name: `Customer ${id}`, note: 'Says "hello", often', total: id / 4 }
}

async function measure(format, count) {
  const server = await startServer(new URL(import.meta.url), ['serve'])
  const start = performance.now()
  const [res] = await once(http.get(`${server.url}/${count}?format=${format}`), 'response')
  let [bytes, tail] = [0, '']
  for await (const chunk of res) {
    bytes += chunk.length
    tail = tail.slice(-200) + chunk.subarray(-200)
    const ahead = (bytes / BYTES_PER_SECOND) * 1000 - (performance.now() - start)
    if (ahead > 0) await sleep(ahead)
  }
  assert.ok(tail.includes(`Customer ${count}`))
  const seconds = (performance.now() - start) / 1000
  const usage = await server.ask()
  server.stop()
  return {
    seconds,
    bytes,
    cpu: usage.userCPUTime + usage.systemCPUTime,
    megabytes: usage.maxRSS / 1024,
  }
}

if (process.argv[2] === 'serve') {
  const router = createRouter({ formatParam: 'format' })
  router.get('/:count', ['json', 'ndjson', 'csv'], (req) => rows(Number(req.params.count)))
  report(http.createServer(router), () => process.resourceUsage())
} else {
  console.log(`${describeMachine()}; from 100,000 to 1,000,000 rows\n`)
  console.log(
    '| Format | Bytes | Time | Server CPU | Peak memory |\n| --- | --- | --- | --- | --- |',
  )
  for (const format of ['json', 'ndjson', 'csv']) {
    const [few, many] = [await measure(format, 100_000), await measure(format, 1_000_000)]
    const growth = ['bytes', 'seconds', 'cpu'].map(
      (key) => `× ${(many[key] / few[key]).toFixed(1)}`,
    )
    const memory = `${few.megabytes.toFixed(0)} → ${many.megabytes.toFixed(0)} MB`
    console.log(`| ${[format, ...growth, memory].join(' | ')} |`)
  }
}
