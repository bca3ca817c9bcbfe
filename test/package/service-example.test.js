import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import test from 'ava'
import { ROOT } from '../support/process.js'

const FOLDER = join(ROOT, 'examples/service')
// tsx rewrites what it loads, so coverage from it would be laid over the wrong lines.
const env = { ...process.env, NODE_V8_COVERAGE: '', PORT: '0' }

test('its own tests pass', async (t) => {
  const args = ['--import', 'tsx', '--test', '--test-reporter', 'tap', 'app.test.ts']
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: FOLDER, env })
  t.regex(stdout, /^# pass 7$/m)
})

test('it needs no cast, no assertion and no global declaration', (t) => {
  for (const name of readdirSync(FOLDER).filter((one) => one.endsWith('.ts'))) {
    const code = readFileSync(join(FOLDER, name), 'utf8').replace(
      /^import .*|\/\/.*|\/\*\*.*/gm,
      '',
    )
    t.notRegex(code, /\bas \w|[\w)\]]!(?!=)|\bdeclare\b|: any\b/, name)
  }
})

test('on SIGTERM it ends an open feed, and exits', async (t) => {
  const child = spawn(process.execPath, ['--import', 'tsx', 'server.ts'], {
    cwd: FOLDER,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  t.teardown(() => child.kill('SIGKILL'))
  const [url] = /http:\/\/[\d.:]+\d/.exec((await once(child.stdout, 'data'))[0])
  const feed = await fetch(`${url}/notes/feed`)
  const exited = once(child, 'exit')
  child.kill('SIGTERM')
  t.is(await feed.text(), '')
  t.deepEqual(await exited, [0, null])
})
