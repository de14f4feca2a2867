import type { Middleware } from 'ss-angular/socketstream';

export const required = (): Middleware => (req, res, next) => (req.session.userId ? next() : res(false));
