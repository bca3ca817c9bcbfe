// The router shares `req` and `res` with the connect or Express app and its middleware. This file
// has the two ways in which it changes them: wrapping a method, and setting a property temporarily.
import type { Callback } from '../http/message.js'

/**
 * Runs in place of a method. `proceed` calls the original method, and `args` are the call's
 * arguments.
 */
export type Interceptor = (proceed: Callback, ...args: any[]) => unknown

/**
 * Wraps a method of one object, outside any wrappers that middleware has already added, and returns
 * the wrapper. The wrapper is never removed, since later middleware may have wrapped it in turn.
 */
export function intercept(target: object, name: string, interceptor: Interceptor): Callback {
  const methods = target as Record<string, Callback>
  const own = Object.hasOwn(target, name) ? methods[name] : undefined
  // An inherited method is looked up at each call, because the prototype of `res` can change: each
  // Express app that the request enters sets its own.
  const proceed: Callback = (...args) =>
    (own ?? Object.getPrototypeOf(target)[name]).apply(target, args)
  // Store the function in a variable before assigning it to the property. V8 expects a function
  // that is written straight into a property to be long-lived, and would keep the request in memory
  // until the next full garbage collection.
  const wrapper: Callback = (...args) => interceptor(proceed, ...args)
  return (methods[name] = wrapper)
}

/** Reverts a change to a request or a response. */
export type Undo = () => void

/** Sets a property, and returns a function that puts back what was there before. */
export function setTemporarily(target: object, name: string, value: unknown): Undo {
  const properties = target as Record<string, unknown>
  if (!(name in target)) {
    properties[name] = value
    return () => delete properties[name]
  }
  // Use `defineProperty`, since assigning fails if the property is a getter, as Express 5's
  // `req.query` is.
  const own = Object.getOwnPropertyDescriptor(target, name)
  Object.defineProperty(target, name, {
    value,
    writable: true,
    enumerable: true,
    configurable: true,
  })
  return () => (own ? Object.defineProperty(target, name, own) : delete properties[name])
}
