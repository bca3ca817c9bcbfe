// How the time to make an OpenAPI document grows with the number of models. See docs/openapi.md.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { scope } from 'arktype'
import * as v from 'valibot'
import { z } from 'zod'
import { createRouter } from '../dist/index.js'
import { docs, openapi } from '../dist/openapi.js'
import { toFetch } from '../dist/fetch.js'
import { describeMachine, median } from './support/child.js'

/** Each model refers to two others, so that any one leads to all. */
const linksOf = (i, count) => [(i + 1) % count, (i * 7 + 3) % count]

const MODELS = {
  zod(count) {
    const models = Array.from({ length: count }, (_, i) => {
      const [next, other] = linksOf(i, count)
      const shape = {
        id: z.int(),
        [`name${i}`]: z.string(),
        tags: z.array(z.string()).default([]),
        added: z.date(),
        get next() {
          return models[next].optional()
        },
        get others() {
          return z.array(models[other]).default([])
        },
      }
      return z.object(shape).meta({ id: `Model${i}` })
    })
    return models
  },
  valibot(count) {
    const models = Array.from({ length: count }, (_, i) => {
      const [next, other] = linksOf(i, count)
      return v.object({
        id: v.pipe(v.number(), v.integer()),
        [`name${i}`]: v.string(),
        tags: v.optional(v.array(v.string()), []),
        added: v.date(),
        next: v.optional(v.lazy(() => models[next])),
        others: v.array(v.lazy(() => models[other])),
      })
    })
    return models.map(toStandardJsonSchema)
  },
  arktype(count) {
    const aliases = Array.from({ length: count }, (_, i) => {
      const [next, other] = linksOf(i, count)
      const fields = {
        id: 'number.integer',
        [`name${i}`]: 'string',
        'tags?': 'string[]',
        added: 'Date',
      }
      return [`Model${i}`, { ...fields, 'next?': `Model${next}`, others: `Model${other}[]` }]
    })
    const models = scope(Object.fromEntries(aliases)).export()
    return aliases.map(([name]) => models[name])
  },
}

function routerOf(models) {
  const router = createRouter()
  for (const [i, model] of models.entries()) {
    router.get(`/m${i}/:id`, { returns: model }, () => {})
    router.post(`/m${i}`, { body: model, returns: model, status: 201 }, () => {})
  }
  return router
}

async function time(work) {
  const start = performance.now()
  await work()
  return performance.now() - start
}

console.log(
  `${describeMachine()}\n\n| Library | 30 → 300 models | 300 models | A later request to docs |\n| --- | --- | --- | --- |`,
)
for (const [library, make] of Object.entries(MODELS)) {
  const [small, large] = [30, 300].map((count) => routerOf(make(count)))
  const fetch = toFetch(docs(large))
  const request = async () => (await fetch('/')).text()
  await request()
  const rounds = []
  while (rounds.length < 15)
    rounds.push([
      await time(() => openapi(small)),
      await time(() => openapi(large)),
      await time(request),
    ])
  const ratio = median(rounds.map(([a, b]) => b / a)).toFixed(1)
  const [whole, later] = [1, 2].map((i) => median(rounds.map((round) => round[i])).toFixed(0))
  console.log(`| ${library} | × ${ratio} | ${whole} ms | ${later} ms |`)
}
