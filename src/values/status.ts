import { inspect } from 'node:util'

export function isStatus(status: unknown, lowest: number, highest: number): status is number {
  return Number.isInteger(status) && (status as number) >= lowest && (status as number) <= highest
}

export function checkStatus(status: unknown, lowest: number, highest: number, what: string): void {
  if (isStatus(status, lowest, highest)) return
  throw new TypeError(
    `${what} must be a whole number from ${lowest} to ${highest}, not ${inspect(status)}`,
  )
}
