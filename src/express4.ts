/// <reference types="node" preserve="true" />
import type { Express4Router, Express4RouterConstructor } from './express/types.js'
import { Router as makeRouter } from './express/v4/router.js'

/**
 * Replaces Express 4's `express.Router`, with its syntax of paths. A handler that declares `res` is
 * treated as Express treats it, and one that takes no more than `req` has its value sent.
 *
 * @example Router().get('/users/:id(\\d+)', (req, res) => res.json(1)).get('/files/*', () => 1)
 */
export const Router = makeRouter as Express4RouterConstructor
export type Router = Express4Router
