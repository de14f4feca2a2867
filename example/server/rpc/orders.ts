import type { Actions } from 'ss-angular/socketstream';
import { setState } from '../database';

export const actions = ((req, res, ss) => {
  req.use('session');
  req.use('user.required');
  return {
    /** False if there is no such order. */
    async ship(id: number) {
      if (!(await setState(id, 'shipped'))) return false;
      // The caller's page has the change before it has this answer.
      await Promise.all([ss.model.refresh('orders'), ss.model.refresh('totals')]);
      return true;
    },
  };
}) satisfies Actions;
