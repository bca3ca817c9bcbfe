import { File } from 'node:buffer'
import { inspect } from 'node:util'
import express from 'express'
import { z } from 'zod'
import { createRouter, problemDetails } from 'copperhead'
import { serve } from './http.js'
import { FORM, post, postMultipart } from './input.js'

export const consumes = ['json', 'urlencoded', 'multipart']
export const [number, string, boolean] = [z.number(), z.string(), z.boolean()]
export const [numbers, strings] = [z.array(number), z.array(string)]

/**
 * Sends each case's input to a route with its schema, or with an object of its members. The input
 * is a urlencoded form's text, an upload's pairs, or a request's options.
 */
export async function check(t, cases, ...middleware) {
  let arrived
  const router = createRouter()
  for (const [i, [schema]] of cases.entries()) {
    const body = '~standard' in schema ? schema : z.object(schema)
    router.post(`/${i}`, { body, consumes }, (req) => {
      arrived = req.body
      return 'ok'
    })
  }
  const { request } = await serve(t, express().use(...middleware, router, problemDetails()))
  for (const [i, [, input, expected]] of cases.entries()) {
    let options = typeof input === 'string' ? post(FORM, input) : input
    if (Array.isArray(input)) options = await postMultipart(input)
    const { status, text } = await request(`/${i}`, options)
    const problem = status === 200 ? undefined : JSON.parse(text)
    const refusal = problem && `${status} ${problem.errors?.[0].pointer ?? problem.detail}`
    const label = `${i}: ${inspect(input).slice(0, 200)} gave ${text}`
    if (expected instanceof RegExp) t.regex(`${status} ${problem?.detail}`, expected, label)
    else t.deepEqual(refusal ?? withFileNames(arrived), expected, label)
  }
}

function withFileNames(value) {
  if (value instanceof File) return `file ${value.name}`
  if (Array.isArray(value)) return value.map(withFileNames)
  if (typeof value !== 'object' || value === null || value instanceof Date) return value
  return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, withFileNames(one)]))
}

export const filter = z.object({ status: string.optional(), max: number.optional() }).optional()
export const items = z.array(z.object({ sku: string, qty: number }))
export const ROWS = [
  { sku: 'a', qty: 2 },
  { sku: 'b', qty: 3 },
]
