// A page's `require('socketstream-transport')`, where the app has chosen engine.io.
import { SOCKET_PATH } from '../../protocol/socket';
import { basePath } from '../assets/base-path';
import { engineio } from '../engineio';
import type { ClientTransport } from '../socket/transport';

export = (transports: string[]): ClientTransport =>
  engineio(new URL(basePath + SOCKET_PATH, location.origin), { transports });
