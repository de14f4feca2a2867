import { MAX_DELAY_MS } from '../../../protocol/timer';
import type { Frame } from '../../contract';
import { Backlogs } from './backlogs';
import { baggage } from './baggage';
import { SOCKET_BYTES, SOCKET_ROOM, type SocketLimits } from './limits';
import { Peer } from './peer';
import type { Wire } from './wire';

/** How long a client has to answer a close, when the server is stopping. */
const FAREWELL_MS = 1000;

/** The answer to a handshake while `isFull`. Our clients try again, later each time. */
export const TOO_MANY_SOCKETS = {
  status: 503,
  message: 'TOO_MANY_SOCKETS: the server has its limit of sockets',
};

/** The clients of one endpoint, and the one timer that checks on them all. */
export class Peers {
  private readonly all = new Set<Peer>();
  private readonly backlogs: Backlogs;
  private timer?: NodeJS.Timeout;
  private onEmpty?: () => void;

  /** A page cannot see pings, so `beat` is sent with each one to let it find a dead server. */
  constructor(
    private readonly limits: SocketLimits,
    private readonly beat?: Frame,
  ) {
    this.backlogs = new Backlogs(limits.totalBacklogBytes);
  }

  get isFull(): boolean {
    const { sockets } = this.limits;
    const room = Math.max(SOCKET_ROOM, sockets * SOCKET_BYTES);
    return this.all.size >= sockets || this.all.size * SOCKET_BYTES + baggage.bytes >= room;
  }

  add(wire: Wire): Peer {
    const peer = new Peer(wire, this.limits, this.backlogs, this.remove);
    this.all.add(peer);
    this.timer ??= setInterval(() => this.check(), Math.min(this.limits.heartbeat, MAX_DELAY_MS)).unref();
    return peer;
  }

  /** Tells each client to reconnect, and resolves once all are gone. */
  async close(): Promise<void> {
    if (this.all.size === 0) return;
    const empty = new Promise<void>((resolve) => (this.onEmpty = resolve));
    const deadline = setTimeout(() => this.all.forEach((peer) => peer.destroy()), FAREWELL_MS);
    for (const peer of this.all) peer.close('RECONNECT');
    await empty;
    clearTimeout(deadline);
  }

  private check(): void {
    for (const peer of this.all) {
      peer.beat();
      if (this.beat && !peer.congested) peer.deliver(this.beat);
    }
  }

  private readonly remove = (peer: Peer): void => {
    this.all.delete(peer);
    if (this.all.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
    this.onEmpty?.();
  };
}
