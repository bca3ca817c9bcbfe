import { isAbsolute } from 'node:path'

// One file, because Node takes longer to load some fifty small modules than all our dependencies.
export default {
  input: 'src/index.ts',
  platform: 'node',
  external: (id) => !id.startsWith('.') && !isAbsolute(id),
  output: { dir: 'dist', cleanDir: true, sourcemap: true },
}
