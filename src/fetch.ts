/// <reference types="node" preserve="true" />
export { toFetch } from './fetch/to-fetch.js'
