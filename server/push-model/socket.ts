import type { Frame } from '../contract';
import type { Peer } from '../core/socket/peer';
import type { Account } from './account';
import { Caller } from './caller';
import type { Publisher } from './publisher';
import { Session } from './session';
import { Subscriber } from './subscriber';
import type { Vertex } from './vertex';

/** Serves `model` to one WebSocket client, until it goes. */
export function servePeer(peer: Peer, model: Vertex, publisher: Publisher, account: Account): void {
  const session = new Session(model);
  const subscriber = new Subscriber(peer, publisher, { model, session: session.root }, account);
  const caller = new Caller(account);
  caller.gate = session.hook('onConnect')?.then(() => (caller.gate = undefined));

  // Only for a client that asks, since others may take any notification for a PUB.
  const warning = (beats: number): Frame => ({
    text: JSON.stringify({
      jsonrpc: '2.0',
      method: 'rpc.wait',
      params: { ms: beats * account.limits.heartbeat },
    }),
  });

  peer.on('message', (message) => {
    const afterReply: (() => void)[] = [];
    caller
      .answer(message, {
        charge: (calls) => peer.charge(calls),
        invoke(method, params) {
          if (method === 'SUB') return subscriber.subscribe(params[0], (task) => afterReply.push(task));
          if (method === 'UNSUB') return subscriber.unsubscribe(params[0]);
          if (method === 'rpc.forewarn') return void (peer.warning = warning);
          return session.call(method, params);
        },
        reply(text) {
          if (text) peer.send({ text });
          for (const task of afterReply) task();
        },
      })
      // A batch's answers can add up to more than a string holds.
      .catch(() => peer.refuse('MESSAGE_TOO_BIG'));
  });

  peer.on('close', async () => {
    subscriber.end();
    await caller.gate;
    await session.hook('onDisconnect');
    session.end();
  });
}
