import { CodedError } from '../../protocol/error';
import type { ClientCore } from '../client';

export interface LineListener {
  open(): void;
  message(payload: string): void;
  /** Nothing that was sent will be answered. */
  drop(error: CodedError): void;
}

/** One responder's share of the socket, on either host. It must be made before the socket is ready. */
export class Line {
  /** While `leaving`, answers still come, but what is sent would wait for the next socket. */
  state: 'offline' | 'open' | 'leaving' | 'closed' = 'offline';
  readonly send: (payload: string) => void;

  constructor(ss: ClientCore, responder: number | string, listener: LineListener) {
    const open = (): void => {
      this.state = 'open';
      listener.open();
    };
    this.send = ss.send(responder);
    ss.message.on(responder, listener.message);
    ss.server.on('ready', open);
    ss.server.on('reconnect', open);
    ss.server.on('__ss:leave', () => (this.state = 'leaving'));
    ss.server.on('disconnect', (reason?: string) => {
      // SocketStream's client also reports each attempt that fails.
      if (this.state === 'offline' || this.state === 'closed') return;
      this.state = 'offline';
      const code = reason && reason !== 'RECONNECT' ? reason : 'DISCONNECTED';
      listener.drop(new CodedError(code, `The connection was lost${reason ? ` (${reason})` : ''}`));
    });
    ss.server.on('close', () => {
      this.state = 'closed';
      listener.drop(closedError());
    });
  }
}

export function closedError(): CodedError {
  return new CodedError('CLOSED', 'ss.close() has been called');
}
