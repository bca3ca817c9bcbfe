import { execFileSync } from 'node:child_process'
import { chromium } from 'playwright-core'

/** Keeps a browser for the tests of one file, and gives the way to open a page in it. */
export function useChromium(test) {
  let browser
  test.before(async () => {
    const executablePath =
      process.env.CHROMIUM ?? execFileSync('which', ['chromium']).toString().trim()
    // Without a UTF-8 locale, it can't save a file under a name that isn't ASCII.
    const env = { ...process.env, LC_ALL: 'C.UTF-8' }
    // A name for loopback that it doesn't trust as it does `localhost`.
    const args = ['--host-resolver-rules=MAP shop.test 127.0.0.1', '--no-proxy-server']
    browser = await chromium.launch({ executablePath, env, args })
  })
  test.after.always(() => browser?.close())
  return (options) => browser.newPage(options)
}
