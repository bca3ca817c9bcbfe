import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpus } from 'node:os'
import { fileURLToPath } from 'node:url'

/** Starts a script that calls `report`, and gives its port and a way to ask it things. */
export async function startServer(script, args = [], launcher = [process.execPath]) {
  const [command, ...rest] = [...launcher, fileURLToPath(script), ...args]
  const child = spawn(command, rest, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] })
  child.on('exit', (code, signal) => {
    if (code !== 0) throw new Error(`The server ${args.join(' ')} died: ${signal ?? code}`)
  })
  const [port] = await once(child, 'message')
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    async ask(question = '') {
      child.send(question)
      return (await once(child, 'message'))[0]
    },
    stop: () => child.disconnect(),
  }
}

/** In the child: listens on loopback, answers the parent, and ends when the parent does. */
export function report(server, answer) {
  server.listen(0, '127.0.0.1', () => process.send(server.address().port))
  process.on('message', async (question) => process.send(await answer(question)))
  process.on('disconnect', () => process.exit(0))
}

export function cpuSeconds() {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1e6
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1]
}

export function describeMachine() {
  return `Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`
}
