import { resolveName } from './names.js'
import { remember } from './remember.js'

/** The `Accept` header that a value of `formatParam` stands for. An unknown one accepts nothing. */
export const acceptForFormat = remember((name): string => {
  const spellings = resolveName(name)
  return spellings ? spellings.map((type) => type.id).join(',') : '*/*;q=0'
})
