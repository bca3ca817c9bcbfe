import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { file } from '../values/file.js'
import { html, type Html } from '../values/html.js'
import { reply, type Reply } from '../values/reply.js'

export const ASSETS = ['swagger-ui.css', 'swagger-ui-bundle.js']

/**
 * The script that starts Swagger UI. It is served as a file, because a Content-Security-Policy such
 * as helmet's forbids inline scripts. Its `typedText` plugin stops Swagger UI from showing a file
 * picker for a string that holds JSON or base64.
 */
export const START_SCRIPT = `const dark = matchMedia('(prefers-color-scheme: dark)')
const follow = () => document.documentElement.classList.toggle('dark-mode', dark.matches)
dark.addEventListener('change', follow)
follow()
// It would show a file picker for a string that holds JSON or base64.
const typedText = () => ({
  afterLoad() {
    const isFile = this.fn.isFileUploadIntended
    const isText = (schema) => schema?.get?.('contentSchema') || schema?.get?.('contentEncoding')
    this.fn.isFileUploadIntended = (schema, type) => isFile(isText(schema) ? undefined : schema, type)
  },
})
SwaggerUIBundle({
  url: new URL('openapi.json', document.currentScript.src).href,
  dom_id: '#docs',
  deepLinking: true,
  validatorUrl: null,
  plugins: [typedText],
})
`

/** The directory of `swagger-ui-dist`, or `undefined` if that isn't installed. */
export function findSwaggerUi(): string | undefined {
  try {
    // `Reflect.apply` hides the `createRequire` call from bundlers. They would otherwise make
    // `resolve` return a module id instead of a file path.
    const { resolve } = Reflect.apply(createRequire, undefined, [import.meta.url])
    return dirname(resolve('swagger-ui-dist/package.json'))
  } catch {
    return undefined
  }
}

export function assetOf(folder: string, name: string): Reply {
  return reply(file(join(folder, name)), { headers: { 'Cache-Control': 'no-cache' } })
}

/** `base` is the relative URL of the directory that serves the page's assets, such as `./docs/`. */
export function swaggerPage(title: string, base: string): Html {
  return html`<!doctype html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${base}swagger-ui.css">
</head>
<body>
<div id="docs"></div>
<script src="${base}swagger-ui-bundle.js"></script>
<script src="${base}start.js"></script>
</body>
</html>
`
}
