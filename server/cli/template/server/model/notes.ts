import { notes, type Note } from '../database';

export const use = ['session', 'user.required'];

/** Runs once a second for all who watch the same where. Only what changed is sent. */
export function poll(where: { author?: string } = {}): Note[] {
  return notes.filter((note) => !where.author || note.author === where.author).reverse();
}
