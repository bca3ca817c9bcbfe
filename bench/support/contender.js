// One contender, as a process of its own that serves every scenario, as a real server has many routes.
import { createServer } from 'node:http'
import { cpuSeconds, report } from './child.js'
import { costInProcess } from './in-process.js'
import { SCENARIOS } from './scenarios.js'

const [file, variation] = process.argv.slice(2)
const { LISTENERS, ...makers } = await import(`../contenders/${file}.js`)
const apps = {}

let listener
const server = createServer((req, res) => listener(req, res))
report(server, async ({ scenario, inProcess }) => {
  const { app } = SCENARIOS[scenario]
  listener = LISTENERS?.[scenario] ?? (apps[app] ??= await makers[app](variation))
  return inProcess ? costInProcess(server, scenario) : cpuSeconds()
})
