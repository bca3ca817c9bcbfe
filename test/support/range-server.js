// Serves one file, and tells its own peak memory in kB.
import { openAsBlob } from 'node:fs'
import router, { file } from 'copperhead'

router.get('/file', () => file(process.argv[2]))
router.get('/blob', () => openAsBlob(process.argv[2]))
router.get('/memory', () => process.resourceUsage().maxRSS)
const server = router.listen(0, '127.0.0.1', () => console.log(server.address().port))
