import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import test from 'ava'
import compression from 'compression'
import express from 'express'
import { createRouter, download, file, problemDetails, reply } from 'copperhead'
import { Router } from 'copperhead/express'
import { alone, HOSTS, mounted, serve, serveHttp2, until } from '../support/http.js'
import { scratchFolder } from '../support/project.js'

/** A folder to serve, with a secret beside it. */
function makeRoot(t) {
  const folder = scratchFolder(t)
  const root = join(folder, '.site')
  fs.mkdirSync(join(root, 'sub/.git'), { recursive: true })
  for (const [name, text] of Object.entries({
    'a.txt': '0123456789',
    'empty.css': '',
    LICENSE: 'free',
    'sub/表紙 1.PNG': 'png',
    'sub/.git/config': 'secret',
    '.env': 'secret',
    '../secret.txt': 'secret',
    '../.site-old': 'secret',
  })) {
    fs.writeFileSync(join(root, name), text)
  }
  fs.symlinkSync('a.txt', join(root, 'inside.txt'))
  fs.symlinkSync('../secret.txt', join(root, 'outside.txt'))
  fs.symlinkSync('../.site-old', join(root, 'beside.txt'))
  fs.symlinkSync('..', join(root, 'up'))
  fs.symlinkSync('loop', join(root, 'loop'))
  execFileSync('mkfifo', [join(root, 'pipe')])
  return root
}

for (const [name, host] of Object.entries(HOSTS)) {
  test(`${name}: a file has its type, length, validators and ranges`, async (t) => {
    const root = makeRoot(t)
    fs.utimesSync(join(root, 'a.txt'), 1e9, 1e9)
    const build = (router) =>
      router.use(compression()).get('/*path', (req) => file(req.params.path, { root }))
    const { request } = await mounted(t, build, {}, host)
    const whole = await request('/a.txt')
    const headers = {
      'content-type': 'text/plain; charset=utf-8',
      'content-length': '10',
      'last-modified': 'Sun, 09 Sep 2001 01:46:40 GMT',
      'accept-ranges': 'bytes',
    }
    t.like(whole, { status: 200, text: '0123456789', headers })
    t.like(await request('/a.txt', { method: 'HEAD' }), { status: 200, text: '', headers })
    for (const [asked, status, text] of [
      [{ 'if-none-match': whole.headers.etag }, 304, ''],
      [{ 'if-modified-since': headers['last-modified'] }, 304, ''],
      [{ range: 'bytes=2-4', 'if-range': whole.headers.etag }, 206, '234'],
      [{ range: 'bytes=2-4', 'if-range': '"old"' }, 200, '0123456789'],
    ]) {
      t.like(await request('/a.txt', { headers: asked }), { status, text })
    }
    t.is((await request('/a.txt', { headers: { range: 'bytes=10-' } })).status, 416)
    t.is((await request('/a.txt', { headers: { 'if-match': '"old"' } })).status, 412)
    t.like(await request('/empty.css'), { status: 200, type: 'text/css', text: '' })
    t.like(await request('/LICENSE'), { type: 'application/octet-stream', text: 'free' })
    t.like(await request(encodeURI('/sub/表紙 1.PNG')), { type: 'image/png', text: 'png' })
  })
}

test('under a root, a path that leads out, is hidden or is no file falls through', async (t) => {
  const root = makeRoot(t)
  const { text } = await mounted(t, (router) => {
    router.get('/list{/*path}', (req) => file(req.params.path, { root }))
    router.get('/text/*path', (req) =>
      file(req.params.path.join('/'), { root: pathToFileURL(root) }),
    )
  })
  for (const start of ['/list', '/text']) {
    t.is(await text(`${start}/inside.txt`), '0123456789')
    for (const path of [
      '../secret.txt',
      '..%2Fsecret.txt',
      'sub/%2e%2e/../secret.txt',
      'sub%2F..%2F..%2Fsecret.txt',
      '..%5Csecret.txt',
      encodeURIComponent(join(root, '../secret.txt')),
      'outside.txt',
      'beside.txt',
      'up/secret.txt',
      '.env',
      'sub/.git/config',
      'a.txt%00',
      'a.txt/',
      'a.txt/b',
      'sub',
      'loop',
      'pipe',
      'missing',
      'x'.repeat(5000),
    ]) {
      t.is(await text(`${start}/${path}`), 'next', `${start}/${path}`)
    }
  }
  for (const path of ['', '//a.txt', '/./a.txt', `/${encodeURIComponent('sub/表紙 1.PNG')}`]) {
    t.is(await text(`/list${path}`), 'next', path)
  }
})

test('a file goes in reply and download, may be sent again, and takes its head back if missing', async (t) => {
  const root = makeRoot(t)
  fs.utimesSync(join(root, 'LICENSE'), 4e9, 4e9)
  const shared = file(pathToFileURL(join(root, '.env')))
  const headers = { ETag: '"mine"', 'Cache-Control': 'max-age=9' }
  const router = createRouter()
  router.get('/shared', () => shared)
  router.get('/typed', 'text', () => file([root, 'LICENSE']))
  router.get('/:name', async (req) =>
    reply(download(file(`./${req.params.name}`, { root }), 'Saved'), { status: 203, headers }),
  )
  router.get('/:name', () => ['next'])
  for (const start of [serve, serveHttp2]) {
    const { request } = await start(t, router)
    for (const _ of [1, 2]) t.is((await request('/shared')).text, 'secret')
    const typed = await request('/typed')
    t.is(typed.headers['content-type'], 'text/plain; charset=utf-8')
    t.true(Date.parse(typed.headers['last-modified']) <= Date.now())
    t.like(await request('/a.txt'), {
      status: 203,
      text: '0123456789',
      headers: { etag: '"mine"', 'content-disposition': 'attachment; filename=Saved.txt' },
    })
    t.like(await request('/missing'), {
      status: 200,
      text: '["next"]',
      headers: { etag: undefined, 'cache-control': undefined, 'content-disposition': undefined },
    })
  }
})

test('any function may answer with a file, but a missing one opens no guard', async (t) => {
  const root = makeRoot(t)
  const page = (req, _res, _next) => file(req.params.name, { root })
  const refusal = (req, _res, _next) => reply(page(req), { status: 403 })
  const after = (req, res) => void res.end('after')
  for (const make of [createRouter, Router]) {
    const router = make()
    router.get('/handler/:name', page).get('/handler/:name', after)
    router.get('/guard/:name', page, after)
    router.route('/chain/:name').all(refusal).get(after)
    const { request } = await serve(t, express().use(router, problemDetails()))
    for (const [path, status] of Object.entries({ handler: 200, guard: 200, chain: 403 })) {
      t.like(await request(`/${path}/a.txt`), { status, text: '0123456789' })
    }
    t.is((await request('/handler/missing')).text, 'after')
    t.is((await request('/guard/missing')).status, 404)
    t.is((await request('/chain/missing')).status, 403)
  }
})

function makeSparse(t, size, tail) {
  const path = join(scratchFolder(t), 'large')
  fs.writeFileSync(path, '')
  fs.truncateSync(path, size - tail.length)
  fs.appendFileSync(path, tail)
  return path
}

test('a file over 4 GiB has its true size', async (t) => {
  const path = makeSparse(t, 2 ** 32 + 10, 'the end')
  const { request } = await alone(t, (router) => router.get(() => file(path)))
  t.is((await request('/', { method: 'HEAD' })).headers['content-length'], '4294967306')
  t.like(await request('/', { headers: { range: 'bytes=-7' } }), {
    text: 'the end',
    headers: { 'content-range': 'bytes 4294967299-4294967305/4294967306' },
  })
})

test('a file that is replaced is sent whole, and one that is cut short drops the connection', async (t) => {
  const path = makeSparse(t, 4e7, 'old')
  const { open, errors } = await mounted(t, (router) => router.get(() => file(path)))
  const first = await open('/')
  fs.renameSync(makeSparse(t, 4e7, 'new'), path)
  const bytes = Buffer.concat(await first.toArray())
  t.deepEqual([bytes.length, String(bytes.subarray(-3))], [4e7, 'old'])

  const second = await open('/')
  t.not(second.headers.etag, first.headers.etag)
  fs.truncateSync(path, 0)
  await t.throwsAsync(second.toArray(), { code: 'ECONNRESET' })
  await until(() => errors.length > 0)
  t.regex(errors[0].message, /cut short/)
})

test('a file is closed however its answer ends', async (t) => {
  const path = fs.realpathSync(makeSparse(t, 4e7, 'end'))
  const isOpen = () =>
    fs.existsSync('/proc/self/fd') &&
    fs.readdirSync('/proc/self/fd').some((fd) => {
      try {
        return fs.readlinkSync(`/proc/self/fd/${fd}`) === path
      } catch {
        // It has been closed since it was listed.
        return false
      }
    })
  const { open, request } = await alone(t, (router) => router.get(() => file(path)))
  const abandoned = await open('/')
  t.is(isOpen(), process.platform === 'linux')
  abandoned.destroy()
  await request('/', { method: 'HEAD' })
  for (const headers of [
    { range: 'bytes=-1' },
    { range: 'bytes=99999999-' },
    { 'if-none-match': '*' },
  ]) {
    await request('/', { headers })
  }
  await t.notThrowsAsync(until(() => !isOpen()))
})

test('a URL under a root is found if it is inside, and a file in data is an error', async (t) => {
  const root = makeRoot(t)
  const { text, errors } = await mounted(t, (router) => {
    router.get('/data', () => ({ a: file('a.txt', { root }) }))
    router.get('/:name', (req) => file(pathToFileURL(join(root, req.params.name)), { root }))
  })
  t.is(await text('/a.txt'), '0123456789')
  t.is(await text('/..%2Fsecret.txt'), 'next')
  await text('/data')
  t.regex(errors[0].message, /A file can't be sent inside data/)
})

test('a path or a root that is unset or misspelt throws', (t) => {
  for (const path of [undefined, 7, ['a', 7]]) {
    t.throws(() => file(path), { message: /takes a path or a list of names/ })
  }
  for (const options of ['public', null, { root: undefined }, { root: '' }, { dir: 'public' }]) {
    t.throws(() => file('a', options), { message: /names no folder/ })
  }
})
