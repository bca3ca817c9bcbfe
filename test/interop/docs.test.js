import test from 'ava'
import { EXAMPLES, runExample } from '../support/docs.js'

for (const example of EXAMPLES) {
  if (example.isInterop) test.serial(example.title, runExample, example)
}
