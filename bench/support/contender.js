// One contender, as a process of its own that serves every scenario, as a real server has many routes.
import { createServer } from 'node:http'
import { cpuSeconds, report } from './child.js'
import { costInProcess } from './in-process.js'
import { SCENARIOS } from './scenarios.js'

const [file, variation] = process.argv.slice(2)
const { LISTENERS, ...makers } = await import(`../contenders/${file}.js`)
const apps = {}

/**
 * If V8's first collection falls among the first requests, it finds them all alive, and from then on
 * puts their like in the old generation. That doubles a request's cost, by the chance of how much
 * start-up has allocated. So that collection is made here.
 */
async function make(app) {
  const made = await makers[app](variation)
  globalThis.gc?.({ type: 'minor' })
  return made
}

let listener
const server = createServer((req, res) => listener(req, res))
report(server, async ({ scenario, inProcess }) => {
  const { app } = SCENARIOS[scenario]
  listener = LISTENERS?.[scenario] ?? (apps[app] ??= await make(app))
  return inProcess ? costInProcess(server, scenario) : cpuSeconds()
})
