import config from './ava.config.js'

export default { ...config, files: ['test/system/*.test.js'], timeout: '10m' }
