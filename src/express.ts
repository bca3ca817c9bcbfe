/// <reference types="node" preserve="true" />
import { Router as makeRouter } from './express/router.js'
import type { ExpressRouter, ExpressRouterConstructor } from './express/types.js'

/**
 * Replaces `express.Router`. A handler that declares `res` is treated as Express treats it, and
 * one that takes no more than `req` has its value sent.
 *
 * @example Router().get('/old', (req, res) => res.json(1)).get('/new', () => 1)
 */
export const Router = makeRouter as ExpressRouterConstructor
export type Router = ExpressRouter
