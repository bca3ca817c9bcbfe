// The API's own shape for every error, the router's 404, 405 and 422 included.
import { z } from 'zod'
import type { Problem } from 'copperhead'

export const schema = z
  .object({
    error: z.object({
      code: z.int(),
      message: z.string(),
      fields: z.record(z.string(), z.string()).optional(),
    }),
  })
  .meta({ id: 'Failure' })

export function format({ status, title, detail, errors }: Problem): z.infer<typeof schema> {
  const fields = errors?.map(({ pointer, detail }) => [pointer.slice('#/'.length), detail])
  return {
    error: { code: status, message: detail ?? title, fields: fields && Object.fromEntries(fields) },
  }
}
