// Only for SocketStream 0.3.12, which tells a responder nothing of a socket but its messages.
import { EventEmitter } from 'node:events';
import { Chain } from '../../app/chain';
import type { MiddlewareTree, Parcel, Request, Socket } from '../../contract';
import type { Asker } from '../../models/model';

/** Finds out for itself what our own host would say. */
export class SocketStreamSocket extends EventEmitter implements Socket {
  readonly congested = false;
  private timer?: NodeJS.Timeout;
  private seen?: { json: string; user: string | undefined };

  constructor(
    private readonly asker: Asker,
    readonly send: (payload: string) => unknown,
    private readonly middleware: MiddlewareTree,
    pollFreq: number,
  ) {
    super();
    // Its `send` returns the engine.io socket. The client ignores a message that names no link.
    const socket = send('{}') as Partial<EventEmitter> | undefined;
    socket?.once?.('close', () => {
      clearInterval(this.timer);
      this.emit('close');
    });
    this.on('newListener', (event) => {
      if (event !== 'session') return;
      this.readSession();
      this.timer = setInterval(() => this.readSession(), Math.min(pollFreq, 30_000)).unref();
    });
  }

  deliver({ payload }: Parcel): void {
    this.send(payload);
  }

  private readSession(): void {
    const chain = new Chain(this.middleware);
    const request: Request = { ...this.asker, receivedAt: Date.now(), use: chain.use };
    const compare = (): void => {
      const session = request.session as { userId?: unknown };
      const before = this.seen;
      // The cookie's expiry moves with each request, and means nothing to a link.
      this.seen = {
        json: JSON.stringify({ ...session, cookie: undefined }),
        user: JSON.stringify(session.userId ?? undefined),
      };
      if (!before || before.json === this.seen.json) return;
      this.emit('session', before.user !== undefined && before.user !== this.seen.user);
    };
    // A store that is down will be asked again, and each link's own check reports it meanwhile.
    const ignore = (): void => {};
    chain.use('session');
    chain.run(request, ignore, compare, ignore);
  }
}
