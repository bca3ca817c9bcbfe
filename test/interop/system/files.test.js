import { execFile } from 'node:child_process'
import { readFileSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import test from 'ava'
import compression from 'compression'
import { download, file } from 'copperhead'
import { useChromium } from '../support/chromium.js'
import { alone } from '../../support/http.js'
import { startExample, startNode } from '../../support/process.js'
import { scratchFolder } from '../../support/project.js'

const openPage = useChromium(test)
const run = promisify(execFile)

/** Ten minutes of silence, as 8-bit sound at 8 kHz. */
function makeWave() {
  const wave = Buffer.alloc(44 + 600 * 8000, 0x80)
  wave.write('RIFF....WAVEfmt ')
  const fields = [16, 0x10001, 8000, 8000, 0x80001]
  fields.forEach((field, i) => wave.writeUInt32LE(field, 16 + 4 * i))
  wave.write('data', 36)
  wave.writeUInt32LE(wave.length - 8, 4)
  wave.writeUInt32LE(wave.length - 44, 40)
  return wave
}

test('Chromium seeks in returned audio, and saves a download under its name', async (t) => {
  const path = join(scratchFolder(t), 'silence.wav')
  writeFileSync(path, makeWave())
  const { url } = await alone(t, (router) => {
    router.get('html', () => '<audio src="/sound"></audio><a href="/export">Export</a>')
    router.get('/sound', () => file(path))
    router.get('/export', () => download([{ city: 'Zürich' }], '請求書 Zürich.csv'))
  })
  const page = await openPage()
  await page.goto(url)
  await page.waitForFunction(`document.querySelector('audio').duration === 600`)
  const reached = await page.evaluate(`new Promise((resolve) => {
    const audio = document.querySelector('audio')
    Object.assign(audio, { onseeked: () => resolve(audio.currentTime), currentTime: 500 })
  })`)
  t.is(reached, 500)

  const [saved] = await Promise.all([page.waitForEvent('download'), page.click('a')])
  t.is(saved.suggestedFilename(), '請求書 Zürich.csv')
  t.is(readFileSync(await saved.path(), 'utf8'), '\ufeffcity\r\nZürich\r\n')
})

test('curl resumes a download, also behind compression', async (t) => {
  const text = Array.from({ length: 50_000 }, (_, i) => i).join('\n')
  const { url } = await alone(t, (router) => {
    router.use('/compressed', compression()).get('/:how', () => download(new Blob([text]), 'a.txt'))
  })
  const path = join(scratchFolder(t), 'a.txt')
  for (const how of ['plain', 'compressed']) {
    writeFileSync(path, text.slice(0, 1234))
    const options = ['-sS', '--noproxy', '*', '--compressed', '-w', '%{http_code}']
    t.is((await run('curl', [...options, '-C', '-', '-o', path, `${url}/${how}`])).stdout, '206')
    t.true(readFileSync(path, 'utf8') === text)
  }
})

for (const route of ['file', 'blob']) {
  test(`a range of a 1 GB ${route} takes no more memory than one of 10 MB`, async (t) => {
    const peaks = []
    for (const size of [1e7, 1e9]) {
      const path = join(scratchFolder(t), 'sparse')
      writeFileSync(path, '')
      truncateSync(path, size)
      const url = `http://127.0.0.1:${(await startNode(t, ['test/support/range-server.js', path])).trim()}`
      const response = await fetch(`${url}/${route}`, {
        headers: { range: `bytes=${size - 6e6}-${size - 1e6 - 1}` },
      })
      t.is((await response.arrayBuffer()).byteLength, 5e6)
      peaks.push(await (await fetch(`${url}/memory`)).json())
    }
    t.log(`Peaks of ${peaks.join(' and ')} kB`)
    t.true(peaks[1] < peaks[0] + 10_000)
  })
}

test('examples/webdav passes litmus', async (t) => {
  const { url } = await startExample(t, 'webdav')
  const env = { ...process.env, TESTS: 'basic copymove http' }
  const { stdout } = await run('litmus', [`${url}/`], { cwd: scratchFolder(t), env })
  t.log(stdout.match(/.*(?:summary|WARNING).*/g).join('\n'))
  t.is(stdout.match(/passed, 0 failed/g).length, 3)
})
