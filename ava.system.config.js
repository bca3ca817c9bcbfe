export default { files: ['test/system/*.test.js'], timeout: '10m', workerThreads: false }
