import type { Actions } from 'ss-angular/socketstream';
import { notes } from '../database';

export const actions = ((req, _res, ss) => {
  req.use('session');
  req.use('user.required');

  return {
    async add(text: string) {
      // Types do not bind a client, which can send anything.
      if (typeof text !== 'string' || !text.trim() || text.length > 200) return false;
      notes.push({ id: notes.length + 1, text, author: req.session.userId!, at: new Date() });
      // Everyone sees the note now, and not at the next poll.
      await ss.model.refresh('notes');
      return true;
    },
  };
}) satisfies Actions;
