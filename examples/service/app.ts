import cors from 'cors'
import { createRouter } from 'copperhead'
import { docs } from 'copperhead/openapi'
import { accounts } from './accounts.ts'
import { format, schema } from './errors.ts'
import { securitySchemes } from './login.ts'
import { notes } from './notes.ts'

export const app = createRouter({ errors: { format, schema } })

app
  .use(cors({ exposedHeaders: ['Link', 'Location'] }))
  .use(accounts)
  .use('/notes', notes)
  .use('/docs', docs(app, { info: { title: 'Notes' }, components: { securitySchemes } }))
