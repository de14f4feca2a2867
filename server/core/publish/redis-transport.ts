import type { App } from '../../contract';
import type { RedisAddress } from '../redis/config';
import { Redis } from '../redis/connection';
import type { EventTransport } from './bus';

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function redisTransport(address: RedisAddress, app: App): EventTransport {
  const sender = new Redis(address, app, 'sending events');
  const receiver = new Redis(address, app, 'receiving events');
  // Pub/sub ignores the database number, and two apps on one Redis must not hear each other.
  const channel = `ss-angular:${sender.client.options?.database ?? 0}`;
  let onGap = (): void => {};

  return {
    // What is sent while Redis is down is lost; the outage has been logged.
    send: (message) => {
      const text = JSON.stringify(message);
      void sender.tried.then(() => sender.client.publish(channel, text)).catch(() => {});
    },
    async listen(receive) {
      const hear = (text: string): void => receive(parse(text));
      let subscribed: Promise<void> | undefined;
      // The client subscribes again by itself, but only to what it once managed to.
      receiver.client.on('ready', () => {
        subscribed = receiver.client.subscribe(channel, hear).then(onGap, () => {});
      });
      await Promise.all([receiver.tried, sender.tried]);
      await subscribed;
    },
    onGap: (listener) => (onGap = listener),
    close: () => Promise.all([sender.close(), receiver.close()]),
  };
}
