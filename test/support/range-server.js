// Serves one file, and tells its own peak memory in kB.
import { existsSync, openAsBlob, readFileSync } from 'node:fs'
import router, { file } from 'copperhead'

router.get('/file', () => file(process.argv[2]))
router.get('/blob', () => openAsBlob(process.argv[2]))
// On Linux, `maxRSS` starts at the size of the process that spawned this one.
const STATUS = '/proc/self/status'
const peakOnLinux = () => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1])
router.get('/memory', () => (existsSync(STATUS) ? peakOnLinux() : process.resourceUsage().maxRSS))
const server = router.listen(0, '127.0.0.1', () => console.log(server.address().port))
