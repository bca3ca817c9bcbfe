import { execFileSync } from 'node:child_process'
import { chromium } from 'playwright-core'

/** Keeps a browser for the tests of one file, and gives the way to open a page in it. */
export function useChromium(test) {
  let browser
  test.before(async () => {
    const executablePath =
      process.env.CHROMIUM ?? execFileSync('which', ['chromium']).toString().trim()
    // Without a UTF-8 locale, it can't save a file under a name that isn't ASCII.
    browser = await chromium.launch({ executablePath, env: { ...process.env, LC_ALL: 'C.UTF-8' } })
  })
  test.after.always(() => browser?.close())
  return (options) => browser.newPage(options)
}
