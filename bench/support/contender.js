// One contender, as a process of its own that serves every scenario, as a real server has many routes.
import { createServer } from 'node:http'
import { cpuSeconds, report } from './child.js'
import { costInProcess } from './in-process.js'
import { SCENARIOS } from './scenarios.js'

const [file, variation] = process.argv.slice(2)
const { routes, service, LISTENERS } = await import(`../contenders/${file}.js`)
const apps = { routes: await routes?.(variation), service: await service?.(variation) }

let listener
const server = createServer((req, res) => listener(req, res))
report(server, ({ scenario, inProcess }) => {
  listener = LISTENERS?.[scenario] ?? apps[SCENARIOS[scenario].app]
  return inProcess ? costInProcess(server, scenario) : cpuSeconds()
})
