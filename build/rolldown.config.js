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
// For coverage and the tests' stack traces. In the package they would be over a third of its size.
const sourcemap = process.env.SOURCE_MAPS === '1'

export default [
  {
    input,
    platform: 'node',
    external: isPackage,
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
