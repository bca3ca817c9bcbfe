export type Awaitable<Value> = Value | Promise<Value>

/**
 * Like `promise.then`, for a value that may not be a promise. A plain value is passed to `use`
 * synchronously, which avoids the cost of a promise.
 */
export function then<From, To>(
  value: Awaitable<From>,
  use: (value: From) => Awaitable<To>,
): Awaitable<To> {
  return value instanceof Promise ? value.then(use) : use(value)
}
