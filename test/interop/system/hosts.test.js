// The hosts of docs/hosts.md that are too large to keep installed: Next.js, Bun and Deno.
import { once } from 'node:events'
import { join } from 'node:path'
import test from 'ava'
import {
  API,
  BREW,
  checkHost,
  example,
  mounting,
  NOTHING_FOUND,
  postCover,
  postForm,
  startHost,
  swap,
} from '../support/hosts.js'
import { CHROMIUM, until } from '../../support/http.js'
import { postJson } from '../../support/input.js'
import { makeProject, pack, run, writeFiles } from '../../support/project.js'

Object.assign(process.env, {
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  NEXT_IGNORE_INCORRECT_LOCKFILE: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  SCARF_ANALYTICS: 'false',
})

const project = (t, ...packages) =>
  makeProject(t, { 'api.js': API }, pack(t), 'zod', 'swagger-ui-dist', ...packages)

const nextProject = (t) => project(t, 'next@16', 'react@19', 'react-dom@19')

/** Without `agentUpgrade: false`, a build may ask the network for advisories. */
const nextConfig = (options) =>
  `export default ${JSON.stringify({ experimental: { agentUpgrade: false, cpus: 1 }, ...options })}`

async function startNext(t, folder, command, files, options) {
  writeFiles(folder, { 'next.config.mjs': nextConfig(options), ...files })
  const next = join(folder, 'node_modules/.bin/next')
  if (command === 'start') run(folder, process.execPath, next, 'build')
  const host = await startHost(t, folder, process.execPath, next, command, '-H', '127.0.0.1')
  // Gently, so that `next dev` ends the server that it has forked.
  const exited = once(host.child, 'exit')
  function stop() {
    host.child.kill()
    return exited
  }
  t.teardown(stop)
  return Object.assign(host, { stop })
}

const PAGES = 'pages/api/[...path].js'
const APP = 'app/api/[...path]/route.js'

/** The page's file for the pages router, under `/api/other` and with one setting changed. */
function otherRoute(setting, replacement) {
  const moved = swap(swap(example(PAGES), "'/api'", "'/api/other'"), '../api.js', '../../api.js')
  return { 'pages/api/other/[...path].js': swap(moved, setting, replacement) }
}

const ON_EXPRESS_ROUTER = `
import { reply } from 'copperhead'
import { Router } from 'copperhead/express'
const answer = () => reply({ a: 1 }, { headers: { ETag: '"v1"' } })
export default Router().get('/api/express', 'application/vnd.shop+json', answer)`

async function checkBasePath(t, host) {
  t.is(await host.ask('/shop/api/links'), '200 ["/api/books/7","/api/links?page=2"]')
  const posted = await host.fetch('/shop/api/books', postForm({ accept: CHROMIUM }))
  t.is(posted.headers.get('location'), '/api/books')
}

test.serial("Next.js's pages router", async (t) => {
  const folder = nextProject(t)
  const host = await startNext(t, folder, 'start', {
    [PAGES]: example(PAGES),
    'pages/api/own.js': `export default (req, res) => res.end('own')`,
    'pages/api/express.js': ON_EXPRESS_ROUTER,
    ...otherRoute('bodyParser: false', 'bodyParser: true'),
  })
  await checkHost(t, host, NOTHING_FOUND)
  const { headers } = await host.fetch('/api/express')
  t.is(headers.get('content-type'), 'application/vnd.shop+json; charset=utf-8')
  t.is(headers.get('etag'), '"v1"')

  t.regex(await host.ask('/api/other/books', postJson({ title: 'Kim', year: 1901 })), /^201 /)
  t.regex(await host.ask('/api/other/books', postForm()), /^201 /)
  t.is(await host.ask('/api/other/raw', postJson([1])), '200 {}')
  t.regex(await host.ask('/api/other/covers', postCover()), /^500 /)
  await until(() => host.log.includes('has spoilt its files'))
  await host.stop()

  await checkBasePath(t, await startNext(t, folder, 'start', {}, { basePath: '/shop' }))
})

// It asks the registry for its latest version only once a browser connects, and none does.
test.serial('`next dev` warns of stalled requests unless it has externalResolver', async (t) => {
  const host = await startNext(t, nextProject(t), 'dev', {
    [PAGES]: example(PAGES),
    ...otherRoute('externalResolver: true', 'externalResolver: false'),
  })
  t.regex(await host.ask('/api/books', postForm()), /^201 /)
  t.regex(await host.ask('/api/other/covers', postCover()), /^200 /)
  await until(() => host.log.includes('/covers, this may result in stalled requests'))
  t.false(host.log.includes('/books'))
})

test.serial("Next.js's app router", async (t) => {
  const folder = nextProject(t)
  const files = {
    [APP]: example(APP),
    'app/api/own/route.js': `export const GET = () => new Response('own')`,
  }
  const host = await startNext(t, folder, 'start', files)
  await checkHost(t, host, NOTHING_FOUND)
  await host.stop()

  await checkBasePath(t, await startNext(t, folder, 'start', {}, { basePath: '/shop' }))
})

const serving = (code) => `
import { createRouter } from 'copperhead'
import { toFetch } from 'copperhead/fetch'
import { api as routes } from './api.js'
const api = createRouter().use('/api', routes).get('/api/own', () => 'own')
const address = { port: Number(process.env.PORT), hostname: '127.0.0.1' }
${code}`

test.serial('Bun.serve', async (t) => {
  const folder = project(t, 'bun@1')
  writeFiles(folder, { 'main.mjs': serving(swap(mounting('Bun'), '{', '{ ...address,')) })
  const host = await startHost(t, folder, join(folder, 'node_modules/.bin/bun'), 'main.mjs')
  await checkHost(t, host, NOTHING_FOUND)
  t.is(await host.ask(...BREW), '501 ')
})

test.serial('Deno.serve', async (t) => {
  const folder = project(t, 'deno@2')
  writeFiles(folder, { 'main.mjs': serving(swap(mounting('Deno'), '(', '(address, ')) })
  // This wrapper puts the program in place. It would not pass a signal on to a server.
  run(folder, join(folder, 'node_modules/.bin/deno'), '--version')
  const deno = join(folder, 'node_modules/deno/deno')
  const host = await startHost(t, folder, deno, 'run', '--allow-all', 'main.mjs')
  await checkHost(t, host, NOTHING_FOUND)
  t.is(await host.ask(...BREW), '200 Brewing')
})
