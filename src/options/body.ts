// The `body` option: reads, parses and validates the request body into `req.body`.
import { bodyReader } from '../input/body.js'
import { InputValidator } from '../input/validator.js'
import { expectingSchema, type RouteOption } from './option.js'

export const bodyOption: RouteOption = {
  name: 'body',
  acceptsSchema: true,
  isInput: true,
  validate: expectingSchema('body', true),
  apply({ options: { body, bodyLimit: limit }, consumes, owner }) {
    if (!body) return undefined
    const validator = body === true ? undefined : new InputValidator(body, 'body', owner)
    // Read the body after the route's middleware has run, so that an access check can reject an
    // upload before it is read.
    return { beforeHandler: bodyReader({ validator, consumes, owner, limit }) }
  },
}
