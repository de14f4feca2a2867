import { readBundle } from '../bundle';
import type { App } from '../contract';
import type { Transport } from '../core/socket/transport';
import { serveWebSockets } from '../core/socket/websocket';

/** What `ss.ws.transport.use(choice, config)` means. */
export function chooseTransport(choice: unknown, config: unknown, app: App): Transport {
  if (choice === 'engineio' || choice === 'socketio') {
    const { engineioTransport } =
      require('../core/socket/engineio') as typeof import('../core/socket/engineio');
    return engineioTransport(config, (text) => app.log.warn(`ss.ws.transport.use('${choice}') ${text}`));
  }
  if (choice === 'ws') return { name: 'ws', browser: readBundle('websocket'), serve: serveWebSockets };
  if (typeof (choice as Transport | undefined)?.serve === 'function') return choice as Transport;
  const given =
    typeof choice === 'string' ? `The transport "${choice}"` : "A module for SocketStream's transports";
  throw new Error(
    `${given} is not supported. Use 'ws' (the default), 'engineio', or { name, browser, serve }`,
  );
}
