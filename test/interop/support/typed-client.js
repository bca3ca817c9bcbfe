/** TypeScript that keeps each answer of an `openapi-fetch` client, named `client`, in `calls`. */
export const RECORD_CALLS = `
const calls: object[] = []
client.use({
  async onResponse({ request, response, schemaPath }) {
    const type = response.headers.get('content-type')?.split(';')[0]
    const body = type?.endsWith('json') ? await response.clone().json() : undefined
    calls.push({ path: schemaPath, method: request.method.toLowerCase(), status: response.status, type, body })
  },
})`
