/// <reference types="node" preserve="true" />
export { docs } from './describe/docs.js'
export { openapi, type OpenApiDocument, type OpenApiOptions } from './describe/openapi.js'
