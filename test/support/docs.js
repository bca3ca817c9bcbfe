import { exec } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { freePort, untilListening } from './http.js'
import { ROOT, startNode } from './process.js'

export const PAGES = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
export const read = (file) => readFileSync(join(ROOT, file), 'utf8')

/** The examples of these pages are files that need each other, so they have tests of their own. */
const WITH_FILES = ['docs/guide.md', 'docs/hosts.md']

/** The commands of a `console` block, each with what it prints. */
export function commandsIn(session) {
  const parts = session.split(/^\$ /m).slice(1)
  return parts.map((part) => /(.*?)\n(.*)/s.exec(part).slice(1))
}

export async function checkCommand(t, [command, expected], port, cwd) {
  const flags = command.includes('curl ') ? " -s --noproxy '*'" : ''
  const line = command.replaceAll('localhost:3000', `127.0.0.1:${port}`) + flags
  const { stdout } = await promisify(exec)(line, { cwd })
  t.is(stdout.replaceAll('\r', '').trim(), expected.trim(), command)
}

/** The curl lines that follow an example, or the rows of a table of Accept headers, with their answers. */
function promisesIn(text) {
  const commands = commandsIn(/^```console\n(.*?)^```/ms.exec(text)?.[1] ?? '')
  const rows = /^\| `Accept` /m.test(text) ? [...text.matchAll(/^\| `(.*?)` +\| `(.*?)` /gm)] : []
  return [
    ...commands,
    ...rows.map(([, accept, body]) => [`curl localhost:3000 -H 'Accept: ${accept}'`, body]),
  ]
}

const { name, dependencies, devDependencies } = JSON.parse(read('package.json'))
const ROOT_PACKAGES = [name, ...Object.keys({ ...dependencies, ...devDependencies })]

function needsInterop(code) {
  const imports = code.matchAll(
    /\b(?:from |import |import\(|require\()'(?!node:|\.)((?:@[^/]+\/)?[^/']+)/g,
  )
  return [...imports].some(([, imported]) => !ROOT_PACKAGES.includes(imported))
}

/** Every `js` block of the pages, with the text that follows it. */
export const EXAMPLES = PAGES.filter((page) => !WITH_FILES.includes(page)).flatMap((page) =>
  read(page)
    .split(/^```js\n/m)
    .slice(1)
    .map((part, i) => {
      const code = part.slice(0, part.indexOf('```'))
      const title = `${page}: example ${i + 1} does what the page says`
      return { title, code, part, isInterop: needsInterop(code) }
    }),
)

export async function runExample(t, { code, part, isInterop }) {
  const port = await freePort()
  const program = code.replace('listen(3000', `listen(${port}, '127.0.0.1'`)
  // Imports resolve from the folder that Node starts in, and the example's files from the root.
  const folder = isInterop ? join(ROOT, 'test/interop') : ROOT
  const source = `process.chdir(${JSON.stringify(ROOT)});${program}\nconsole.log('ran')`
  t.is(await startNode(t, ['--input-type=module', '-e', source], {}, folder), 'ran\n')
  if (!code.includes('listen(')) return
  await untilListening(port)
  const promises = promisesIn(part)
  t.true(promises.length > 0)
  for (const promise of promises) await checkCommand(t, promise, port, ROOT)
}
