// These packages need Express 4 under its own name, so they get a project of their own.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import test from 'ava'
import { ROOT } from '../../support/process.js'
import { makeProject, pack, run } from '../../support/project.js'

const APP = `
const express = require('express')
// Where a package makes its own routers, this is the import that changes.
const Router = process.argv[2] === 'ours' ? require('copperhead/express4').Router : express.Router
require('express-async-errors')
const { once } = require('node:events')
const listEndpoints = require('express-list-endpoints')
const WebSocket = require('ws')

const app = express()
require('express-ws')(app)
express.Router = Router
const promised = require('express-promise-router')()

const rooms = Router()
rooms.ws('/:room(\\\\w+)', (ws, req) => ws.on('message', (text) => ws.send(req.params.room + text)))
rooms.get('/fails/*', async (req, res) => Promise.reject(new Error(req.params[0])))
promised.use(async (req, res) => 'next')
promised.route('/chain').get(async (req, res) => 'route')
promised.get('/chain', async (req, res) => res.send('second'))
promised.use('/rooms', rooms)
app.use('/api', promised).use((error, req, res, next) => res.status(500).send(error.message))

const server = app.listen(0, '127.0.0.1', async () => {
  const host = '127.0.0.1:' + server.address().port
  const text = async (path) => (await fetch('http://' + host + path)).text()
  const socket = new WebSocket('ws://' + host + '/api/rooms/hall')
  await once(socket, 'open')
  socket.send('!')
  const answers = [
    String(await once(socket, 'message')),
    await text('/api/chain'),
    await text('/api/rooms/fails/a/b'),
    listEndpoints(app).map(({ path }) => path),
  ]
  console.log(JSON.stringify(answers))
  process.exit()
})`

const PACKAGES = [
  'express@4',
  'express-async-errors',
  'express-list-endpoints',
  'express-promise-router',
  'express-ws',
]

test.serial('packages that copy or patch a router work as on Express 4', (t) => {
  const folder = makeProject(t, { 'app.js': APP }, pack(t), ...PACKAGES)
  const [theirs, ours] = ['theirs', 'ours'].map((which) =>
    JSON.parse(run(folder, process.execPath, 'app.js', which)),
  )
  t.deepEqual(ours.slice(0, 3), ['hall!', 'second', 'a/b'])
  t.true(ours[3].includes('/api/rooms/fails/*'))
  t.deepEqual(ours, theirs)
})

test.serial('its types fit @types/express 4', (t) => {
  const source = readFileSync(join(ROOT, 'test/types/express4.ts'), 'utf8')
  const optional =
    "router.get('/:id(\\\\d+)/:page?', (req) => [req.params.id.length, req.params.page?.length])"
  const files = { 'app.ts': `${source}${optional}\n` }
  const folder = makeProject(
    t,
    files,
    pack(t),
    'typescript@5',
    '@types/node@20',
    '@types/express@4',
  )
  for (const module of ['commonjs', 'node16', 'nodenext']) {
    const options = ['--strict', '--noEmit', '--esModuleInterop', '--module', module]
    t.is(run(folder, join(folder, 'node_modules/.bin/tsc'), ...options, 'app.ts'), '')
  }
})
