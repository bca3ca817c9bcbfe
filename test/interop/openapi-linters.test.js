import test from 'ava'
import { createConfig, lintFromString } from '@redocly/openapi-core'
import { Validator } from '@seriousme/openapi-schema-validator'
import { openapi } from 'copperhead/openapi'
import { library } from '../support/library.js'

process.env.REDOCLY_TELEMETRY = 'off'

for (const version of ['3.1.0', '3.2.0']) {
  test(`the document is valid ${version} by two validators`, async (t) => {
    const document = openapi(library(), { openapi: version })
    t.deepEqual(await new Validator().validate(structuredClone(document)), { valid: true })
    const rules = [
      'struct',
      'no-unresolved-refs',
      'no-identical-paths',
      'no-unused-components',
      'operation-operationId-unique',
      'operation-operationId-url-safe',
      'operation-parameters-unique',
      'path-parameters-defined',
      'path-declaration-must-exist',
      'spec-components-invalid-map-name',
    ]
    const config = await createConfig({
      rules: Object.fromEntries(rules.map((rule) => [rule, 'error'])),
    })
    const lint = async (source) =>
      (await lintFromString({ source, config })).map(({ message }) => message)
    t.deepEqual(await lint(JSON.stringify(document)), [])
    t.true(
      (await lint(JSON.stringify(document).replace('schemas/Book"', 'schemas/Nook"'))).length > 0,
    )
  })
}
