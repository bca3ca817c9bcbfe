import config from './ava.interop.config.js'

export default { ...config, files: ['test/interop/system/*.test.js'], timeout: '10m' }
