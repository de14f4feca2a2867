import type { Middleware } from 'ss-angular/socketstream';

/** `user.required`: denies a link, or answers an action with `false`, unless somebody is signed in. */
export const required = (): Middleware => (req, res, next) => (req.session.userId ? next() : res(false));
