import type { Actions } from 'ss-angular/socketstream';
import { startStream, stopStream } from '../streams';

export const actions = ((req, res, ss) => {
  req.use('session');
  return {
    async on() {
      if (!req.session.userId) return 'Sign in first';
      const socketId = `${req.socketId}`;
      startStream(socketId, (reading) => ss.publish.socketId(socketId, 'ss-example', reading));
      return 'The stream is on';
    },
    // This needs no login: the page calls it as it leaves, after a sign-out too.
    async off() {
      stopStream(req.socketId);
      return 'The stream is off';
    },
  };
}) satisfies Actions;
