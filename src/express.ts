/// <reference types="node" preserve="true" />
import { Router as makeRouter } from './express/router.js'
import type { ExpressRouter, ExpressRouterConstructor } from './express/types.js'

/**
 * A replacement for `express.Router`. A handler that declares `res` behaves as it does in Express.
 * If a handler declares only `req`, or no parameters, its return value is sent.
 *
 * @example Router().get('/old', (req, res) => res.json(1)).get('/new', () => 1)
 */
export const Router = makeRouter as ExpressRouterConstructor
export type Router = ExpressRouter
