import { EventEmitter, on } from 'node:events'
import { z } from 'zod'
import { createRouter, guard, HttpError, link, reply } from 'copperhead'
import { User } from './accounts.ts'
import { anyone, signedIn } from './login.ts'
import * as store from './store.ts'

const Fields = z.object({ title: z.string().min(1), text: z.string(), isPublic: z.boolean() })
const Note = Fields.extend({ id: z.int(), owner: User }).meta({ id: 'Note' })
const Id = z.object({ id: z.int() })
const Page = z.object({
  page: z.int().min(1).default(1),
  size: z.int().min(1).max(100).default(20),
})

const published = new EventEmitter().setMaxListeners(0)

function isVisible(
  note: store.Note | undefined,
  user: store.Account | undefined,
): note is store.Note {
  return note !== undefined && (note.isPublic || note.owner === user)
}

export const notes = createRouter()
const tagged = notes.with({ openapi: { tags: ['notes'] } })
const readers = tagged.with(anyone)
const writers = tagged.with(signedIn)
const owners = writers.with(
  { params: Id },
  guard('note', ({ params, user }) => {
    const note = store.notes.get(params.id)
    if (!isVisible(note, user)) return new HttpError(404)
    return note.owner === user ? note : new HttpError(403, 'Only its owner may change a note')
  }),
)

readers.get('/', { type: ['json', 'csv'], query: Page, returns: z.array(Note) }, (req) => {
  const { page, size } = req.query
  const all = [...store.notes.values()].filter((note) => isVisible(note, req.user))
  const links = []
  if (page > 1) links.push(`<${link(req, { page: page - 1 })}>; rel="prev"`)
  if (page * size < all.length) links.push(`<${link(req, { page: page + 1 })}>; rel="next"`)
  return reply(all.slice((page - 1) * size, page * size), { headers: { Link: links } })
})

tagged.get('/feed', { type: 'sse', returns: Note }, async function* ({ signal }) {
  for await (const [note] of on(published, 'note', { signal })) yield note
})

readers.get('/:id', { params: Id, returns: Note }, ({ params, user }) => {
  const note = store.notes.get(params.id)
  return isVisible(note, user) ? note : undefined
})

writers.post('/', { body: Fields, returns: Note, status: 201 }, (req) => {
  const note = store.addNote({ ...req.body, owner: req.user })
  if (note.isPublic) published.emit('note', note)
  return reply(note, { headers: { Location: link(req, '/:id', { id: note.id }) } })
})

owners
  .patch('/:id', { body: Fields.partial(), returns: Note }, ({ note, body }) => {
    const wasPublic = note.isPublic
    Object.assign(note, body)
    if (note.isPublic && !wasPublic) published.emit('note', note)
    return note
  })
  .delete('/:id', { status: 204 }, (req) => store.notes.delete(req.note.id))
