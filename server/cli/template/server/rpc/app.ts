import type { Actions } from 'ss-angular/socketstream';
import { isPassword } from '../database';

/** A login over HTTP gives the session a new id. `auth.login` goes that way once it is offered. */
export const http = ['authenticate'];

/** The three actions that the page's `auth` service calls. */
export const actions = ((req) => {
  req.use('session');

  return {
    async authenticate(user: string, password: string) {
      if (!isPassword(user, password)) return false;
      await req.session.setUserId(user);
      return user;
    },

    async authenticated() {
      return req.session.userId ?? false;
    },

    async logout() {
      await req.session.setUserId(null);
      return true;
    },
  };
}) satisfies Actions;
