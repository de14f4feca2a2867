import type { Actions } from 'ss-angular/socketstream';

/** A login over HTTP gives the session a new id. `auth.login` goes that way once it is offered. */
export const http = ['authenticate'];

/** The three actions that `auth` calls. A real app looks the user up, and compares a hash of the password. */
export const actions = ((req) => {
  req.use('session');
  return {
    async authenticate(user: string, password: string) {
      if (typeof user !== 'string' || !/^\S.{0,29}$/.test(user) || password !== 'pass') return false;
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
