import './test/interop/support/installed.js'
import config from './ava.config.js'

export default { ...config, files: ['test/interop/*.test.js'] }
