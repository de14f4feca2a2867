// Only for pages that SocketStream 0.3.12 serves.
import type { ClientCore } from '../client';
import { replaceRpc } from '../old-apps/rpc';

replaceRpc(require('socketstream') as ClientCore);
