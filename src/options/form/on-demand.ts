// The part of this folder that is loaded only for a route that has a form.
export { PostForm } from './post.js'
export { SearchForm } from './search.js'
