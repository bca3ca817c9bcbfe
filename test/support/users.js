import * as v from 'valibot'
import * as yup from 'yup'

export const SECRET = 'hunter2'
export const user = { id: 1, name: 'a', secret: SECRET }

export const valibotUser = v.object({ name: v.string(), friend: v.object({ name: v.string() }) })
export const yupUser = yup
  .object({ name: yup.string(), friend: yup.object({ name: yup.string() }).noUnknown() })
  .noUnknown()
