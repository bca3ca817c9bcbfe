// Follows the guide as a reader does: in a folder of its own, one block after another.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import test from 'ava'
import { checkCommand, commandsIn, read } from '../support/docs.js'
import { freePort, untilListening } from '../support/http.js'
import { linkProject } from '../support/project.js'

test('each step does what the guide says, and the server then ends on SIGTERM', async (t) => {
  const guide = read('docs/guide.md')
  const cwd = linkProject(t, {}, .../^npm install (.*?) \//m.exec(guide)[1].split(' '))
  const port = await freePort()
  let server
  t.teardown(() => server?.kill('SIGKILL'))

  async function restart() {
    if (server?.kill()) await once(server, 'exit')
    server = spawn(process.execPath, ['server.js'], { cwd, stdio: 'ignore' })
    await untilListening(port)
  }

  const blocks = [...guide.matchAll(/^```(js|console)\n(.*?)^```/gms)]
  t.true(blocks.length > 15)
  for (const [, language, text] of blocks) {
    if (language === 'js') {
      const [, name, isContinued] = /^\/\/ ([\w.]+)(, continued)?\n/.exec(text)
      const write = isContinued ? appendFileSync : writeFileSync
      write(join(cwd, name), text.replace('listen(3000', `listen(${port}, '127.0.0.1'`))
    } else {
      await restart()
      for (const promise of commandsIn(text)) await checkCommand(t, promise, port, cwd)
    }
  }

  await restart()
  await fetch(`http://127.0.0.1:${port}/notes`)
  server.kill('SIGTERM')
  t.deepEqual(await once(server, 'exit'), [0, null])
})
