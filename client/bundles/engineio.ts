// A page's `require('socketstream-transport')`, where the app has chosen engine.io.
import { engineio } from '../engineio';
import type { ClientTransport } from '../socket/transport';

export = (transports: string[]): ClientTransport => engineio(new URL(location.href), { transports });
