import { readFileSync } from 'node:fs'
import { isAbsolute } from 'node:path'

// Bundled, because Node takes longer to load some eighty small modules than all our dependencies.
const input = [
  'src/index.ts',
  'src/express.ts',
  'src/express4.ts',
  'src/fetch.ts',
  'src/openapi.ts',
]
// The bundler's own helpers come from a package that only it has.
const isPackage = (id) => !/^(?:\.|@oxc-project)/.test(id) && !isAbsolute(id)
// The declarations have them already.
const comments = { jsdoc: false }
const { version } = JSON.parse(readFileSync('package.json', 'utf8'))
const transform = { define: { COPPERHEAD_VERSION: JSON.stringify(version) } }
// For coverage and the tests' stack traces. In the package they would be over a third of its size.
const sourcemap = process.env.SOURCE_MAPS === '1'

// To import one of Node's modules runs all its lazy getters. For `node:http` that loads all of
// `fetch`, which on Node 24 takes nearly as long as the rest of this package.
const builtinsWithoutImport = {
  name: 'builtins-without-import',
  renderChunk: (code) => ({
    code: code.replace(
      /^import (\{.*\}) from ("node:.*");$/gm,
      (_, names, id) =>
        `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${id});`,
    ),
    // No line moves, so the source map still holds.
    map: null,
  }),
}

export default [
  {
    input,
    platform: 'node',
    transform,
    external: isPackage,
    plugins: [builtinsWithoutImport],
    output: {
      dir: 'dist',
      cleanDir: true,
      sourcemap,
      comments,
      chunkFileNames: 'shared-[hash].js',
    },
  },
  // For Jest and bundlers, which can't `require` a module, as `mime` is. Node never loads this.
  {
    input,
    platform: 'node',
    transform,
    external: (id) => isPackage(id) && !id.startsWith('mime-4/'),
    output: {
      dir: 'dist/cjs',
      format: 'cjs',
      comments,
      exports: 'named',
      dynamicImportInCjs: false,
      chunkFileNames: 'shared-[hash].js',
      footer: ({ name, isEntry }) =>
        isEntry && name === 'index' ? 'module.exports = exports.default' : '',
    },
  },
]
