import { headline, messageOf } from '../../app/errors';
import type { App } from '../../contract';
import type { RedisSettings } from '../redis/config';
import { Redis } from '../redis/connection';
import { channelOf } from '../redis/dialer';
import type { EventTransport } from './transport';

const BEAT_MS = 1000;
const QUIET_BEATS = 5;

// Neither is JSON, so a process that does not know them takes no notice.
/** From a process whose messages may not all have been sent. */
const GAP = 'gap';
/** From a process that wants to know whether it still hears. */
const ECHO = 'echo';

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function explain(error: unknown, channel: string): unknown {
  if (!messageOf(error).startsWith('NOPERM')) return error;
  return `${messageOf(error)}. Grant it with ACL SETUSER <user> &${channel} +publish +subscribe`;
}

/** Messages between processes, through Redis's pub/sub. */
export class RedisTransport implements EventTransport {
  readonly sender: Redis;
  private receiver?: Redis;
  private readonly timer = setInterval(() => this.beat(), BEAT_MS).unref();
  private channel = '';
  private gapListener = (): void => {};
  /** What is sent while Redis is down or too slow is lost, which the others are told once that is over. */
  private sending: 'whole' | 'losing' | 'owing' = 'whole';
  private lossLogged = false;
  private gapHeard = false;
  private quietBeats = 0;

  constructor(
    private readonly settings: RedisSettings,
    private readonly app: App,
  ) {
    this.sender = new Redis(settings, app, 'sending events', {
      prepare: async (client) => {
        // The last connection may have led to a replica, which passes nothing on to the primary.
        if (this.channel) this.sending = 'owing';
        this.channel = await channelOf(client);
      },
    });
  }

  send(message: object): void {
    this.publish(JSON.stringify(message)).catch((error) => {
      this.sending = 'losing';
      if (this.lossLogged) return;
      this.lossLogged = true;
      this.app.log.error(
        `Events are not reaching other processes: ${headline(explain(error, this.channel))}`,
      );
    });
  }

  async listen(receive: (message: unknown) => void): Promise<void> {
    const hear = (text: string): void => {
      this.quietBeats = 0;
      if (text === GAP) this.gapHeard = true;
      else if (text !== ECHO) receive(parse(text));
    };
    this.receiver = new Redis(this.settings, this.app, 'receiving events', {
      async prepare(client) {
        const channel = await channelOf(client);
        await client.subscribe(channel, hear).catch((error) => Promise.reject(explain(error, channel)));
      },
      onReady: () => {
        this.quietBeats = 0;
        this.gapListener();
      },
    });
    await Promise.all([this.receiver.tried, this.sender.tried]);
  }

  onGap(listener: () => void): void {
    this.gapListener = listener;
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all([this.sender.close(), this.receiver?.close()]);
  }

  private publish(text: string): Promise<unknown> {
    return this.sender.run((client) => client.publish(this.channel, text), text.length);
  }

  private beat(): void {
    // After an outage every process reports a gap, and one review makes good all of them.
    if (this.gapHeard) this.gapListener();
    this.gapHeard = false;
    if (this.sending === 'owing') this.reportGap();
    else if (this.sending === 'losing') this.sending = 'owing';
    this.checkHearing();
  }

  private reportGap(): void {
    this.sending = 'whole';
    this.publish(GAP).then(
      () => (this.lossLogged = false),
      () => (this.sending = 'owing'),
    );
  }

  /** A subscriber can answer every ping and yet hear nothing, as on a replica that has lost its primary. */
  private checkHearing(): void {
    this.quietBeats++;
    if (this.quietBeats === QUIET_BEATS) this.publish(ECHO).catch(() => (this.quietBeats = 0));
    if (this.quietBeats < 2 * QUIET_BEATS) return;
    this.quietBeats = 0;
    this.receiver?.replace(new Error('It has stopped passing events on'));
  }
}
