/// <reference types="node" preserve="true" />
import type { Express4Router, Express4RouterConstructor } from './express/types.js'
import { Router as makeRouter } from './express/v4/router.js'

/**
 * A replacement for Express 4's `express.Router`, with Express 4's path syntax. A handler that
 * declares `res` behaves as it does in Express. If a handler declares only `req`, or no parameters,
 * its return value is sent.
 *
 * @example Router().get('/users/:id(\\d+)', (req, res) => res.json(1)).get('/files/*', () => 1)
 */
export const Router = makeRouter as Express4RouterConstructor
export type Router = Express4Router
