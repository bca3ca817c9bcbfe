import test from 'ava'
import { casesFor, requestFor } from '../support/cost/generator.js'
import { labelOf, startServer } from '../support/cost/run.js'

const SEED = Number(process.env.SEED ?? 1)
/** There are 240 in a round that crosses everything once. */
const RUNS = Number(process.env.RUNS ?? 60)

test('no long token times frequent thing crashes a 256 MB heap, or multiplies a response', async (t) => {
  let server = await startServer()
  t.teardown(() => server.stop())
  const faults = []
  const statuses = new Set()
  const cases = casesFor(SEED)
  for (let run = 0; run < RUNS; run++) {
    const one = cases.next().value
    const request = requestFor(one)
    for (const target of one.targets) {
      // A request that hangs fails the test, however many runs there are.
      t.timeout(120_000)
      const { status, fault, hasCrashed } = await server.send(one, request, target)
      statuses.add(status)
      if (fault) faults.push(`${labelOf(one, target)}: ${fault}`)
      if (hasCrashed) server = await startServer()
    }
  }
  t.deepEqual(faults, [])
  t.true([200, 400, 422].every((status) => statuses.has(status)))
})
