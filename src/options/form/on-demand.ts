// The entry to the code that `lazy.ts` imports when a request first needs a form.
export { PostForm } from './post.js'
export { SearchForm } from './search.js'
