import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))

/** Runs Node until the test ends, and gives the first thing it prints. */
export async function startNode(t, args, env = {}, cwd = ROOT) {
  const child = spawn(process.execPath, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  t.teardown(() => child.kill())
  const exited = once(child, 'exit').then(([code]) => `Exited with ${code}`)
  return Promise.race([once(child.stdout, 'data').then(String), exited])
}

/** Starts an example on a free port, and gives its URL and the curl lines that it suggests. */
export async function startExample(t, name, env) {
  const banner = await startNode(t, [`examples/${name}/server.js`], { PORT: '0', ...env })
  return { url: /http:\/\/[\d.:]+\d/.exec(banner)[0], commands: banner.match(/curl .*/g) }
}
