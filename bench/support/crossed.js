// How CPU and memory grow for the tests' generated requests, each of which has one very long token and one very
// frequent thing. Every case of one round is sent at its reader's limit, and at a tenth of that.
import { casesFor, requestFor } from '../../test/support/cost/generator.js'
import { labelOf, startServer } from '../../test/support/cost/run.js'
import { median } from './child.js'

const [CASES, TARGETS, REPEATS] = [240, 2, 3]
/** Below this, a case's time is mostly that of any request. */
const NOTICEABLE_MS = 20

export async function compareCrossed() {
  const server = await startServer()
  async function costOf(one, request, target) {
    const runs = []
    while (runs.length < REPEATS) runs.push(await server.send(one, request, target))
    const fault = runs.find((run) => run.fault)?.fault
    if (fault) throw new Error(`${labelOf(one, target)}: ${fault}`)
    const least = (key) => Math.min(...runs.map((run) => run[key]))
    return { status: runs[0].status, ms: least('ms'), megabytes: least('megabytes') }
  }

  const results = []
  const cases = casesFor(1)
  for (let i = 0; i < CASES; i++) {
    const one = cases.next().value
    const requests = [requestFor(one, 0.1), requestFor(one)]
    for (let j = 0; j < TARGETS; j++) {
      const target = one.targets[(i * TARGETS + j) % one.targets.length]
      const [small, large] = [
        await costOf(one, requests[0], target),
        await costOf(one, requests[1], target),
      ]
      // With another status, the two have done different work.
      if (small.status === large.status)
        results.push({ ...one, label: labelOf(one, target), small, large })
    }
  }
  server.stop()
  print(results)
}

function print(results) {
  console.log(
    '\n| Ten times the request | Cases | CPU: median, worst | Heap: median, worst | Costliest |',
  )
  console.log('| --- | --- | --- | --- | --- |')
  const worst = []
  for (const [reader, all] of Map.groupBy(results, ({ reader }) => reader)) {
    const sorted = all.toSorted((a, b) => b.large.ms - a.large.ms)
    const costly = sorted.filter(({ large }, i) => i < 5 || large.ms > NOTICEABLE_MS)
    const growthOf = (key) => {
      const ratios = costly.map(({ small, large }) => large[key] / small[key])
      worst.push(`${key}: ${costly[ratios.indexOf(Math.max(...ratios))].label}`)
      return `× ${median(ratios).toFixed(1)}, × ${Math.max(...ratios).toFixed(1)}`
    }
    const { ms, megabytes } = sorted[0].large
    const costliest = `${ms.toFixed(0)} ms, ${megabytes.toFixed(0)} MB`
    console.log(
      `| ${reader} | ${all.length} | ${growthOf('ms')} | ${growthOf('megabytes')} | ${costliest} |`,
    )
  }
  console.log(`\nThe worst of each:\n${worst.join('\n')}`)
}
