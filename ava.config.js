import { buildIfStale } from './build/if-stale.js'

buildIfStale()

export default {
  files: ['test/**/*.test.js', '!test/interop/**'],
  timeout: '2m',
  workerThreads: false,
}
