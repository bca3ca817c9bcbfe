import router = require('copperhead')

router.get('/:id', (req) => router.reply(req.params.id))
router.createRouter().get(() => router.html`<p>`)
