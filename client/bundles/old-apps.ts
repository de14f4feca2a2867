// Only for the pages of old apps: what SocketStream's `ss` had in passing.
import { addEventEmitter2Methods } from '../../protocol/old-apps/emitter';
import type { Client } from '../client';

const ss = require('socketstream') as Client;
[ss.server, ss.event, ss.message].forEach(addEventEmitter2Methods);
ss.registerApi('assignTransport', () => {
  throw new Error('ss.assignTransport is not supported. Remove the call: the client reconnects by itself');
});
