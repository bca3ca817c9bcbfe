export type Awaitable<Value> = Value | Promise<Value>

/** Like `promise.then`, for a value that may not be a promise. A ready value is used at once, at no promise's cost. */
export function then<From, To>(
  value: Awaitable<From>,
  use: (value: From) => Awaitable<To>,
): Awaitable<To> {
  return value instanceof Promise ? value.then(use) : use(value)
}
