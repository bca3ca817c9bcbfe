// The two ways in which the router changes a `req` or `res`, which it shares with the host app and its
// middleware: it wraps a method, or sets a property for a while.
import type { Callback } from '../http/message.js'

/** Gets a method's arguments, after `proceed`, which calls the method that was there before. */
export type Interceptor = (proceed: Callback, ...args: any[]) => unknown

/**
 * Wraps a method of one object, in front of whatever middleware has wrapped it in so far, and returns
 * the wrapper. It is never removed, since later middleware may have wrapped it in turn.
 */
export function intercept(target: object, name: string, interceptor: Interceptor): Callback {
  const methods = target as Record<string, Callback>
  const own = Object.hasOwn(target, name) ? methods[name] : undefined
  // An inherited method is looked up at each call, because each Express app gives `res` its own prototype.
  const proceed: Callback = (...args) =>
    (own ?? Object.getPrototypeOf(target)[name]).apply(target, args)
  // Declared before it is assigned. V8 expects a function that is written straight into a property to
  // live long, and would keep the whole request in memory with it until the next full collection.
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
  // Assigning would fail if the property is a getter, as Express 5's `req.query` is.
  const own = Object.getOwnPropertyDescriptor(target, name)
  Object.defineProperty(target, name, {
    value,
    writable: true,
    enumerable: true,
    configurable: true,
  })
  return () => (own ? Object.defineProperty(target, name, own) : delete properties[name])
}
