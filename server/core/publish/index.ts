import type { EventMessage } from '../../../protocol/socket';
import { userNamed } from '../../app/user';
import type { RedisConfig } from '../redis/config';
import type { Roster } from '../roster';
import { eventFrame, type Visitor } from '../socket/visitor';
import type { Bus } from './bus';
import type { EventTransportFactory } from './transport';

type Name = string | number | { toString(): string };
type PublishAll = (event: string, ...args: unknown[]) => void;
type PublishTo = (to: Name | readonly Name[], event: string, ...args: unknown[]) => void;

/**
 * `ss.publish`: sends an event to browsers, on every process.
 *
 * @example
 * ss.publish.user('ann', 'ss-mail', { subject: 'Hello' });
 */
export interface Publish {
  all: PublishAll;
  broadcast: PublishAll;
  /** To the sessions that subscribe to these event channels. */
  channel: PublishTo;
  channels: PublishTo;
  user: PublishTo;
  users: PublishTo;
  socketId: PublishTo;
  transport: {
    /** How events reach the app's other processes. */
    use(name: 'internal' | 'redis', config?: RedisConfig): void;
    use<Config>(transport: EventTransportFactory<Config>, config?: Config): void;
  };
}

interface Publication {
  audience: 'all' | 'channel' | 'user' | 'socketId';
  names: string[];
  event: EventMessage;
}

export function sendEvent(visitors: Iterable<Visitor>, event: EventMessage): void {
  const frame = eventFrame(event);
  for (const visitor of visitors) visitor.send(frame);
}

function namesOf(to: unknown, audience: Publication['audience']): string[] {
  // A signed-out session's userId is undefined, which must not reach a user named "undefined".
  if (to === undefined || to === null) return [];
  if (audience !== 'user' || typeof to !== 'object') return [`${to}`];
  // A session may hold an id object itself, or its text. A plain object has no text of its own.
  return to.toString === Object.prototype.toString ? [userNamed(to)!] : [userNamed(to)!, `${to}`];
}

export function createPublish(bus: Bus, roster: Roster): Publish {
  function deliver({ audience, names, event }: Publication): void {
    if (audience === 'all') return sendEvent(roster.visitors.values(), event);
    for (const name of new Set(names)) {
      if (audience !== 'socketId') sendEvent(roster.of(audience, name), { ...event, to: name });
      else if (roster.visitors.has(name)) sendEvent([roster.visitors.get(name)!], event);
    }
  }

  function publish(audience: Publication['audience'], to: unknown, name: string, args: unknown[]): void {
    if (typeof name !== 'string' || !name)
      throw new TypeError(`ss.publish.${audience} needs an event's name`);
    const names = [to].flat().flatMap((each) => namesOf(each, audience));
    const publication = { audience, names, event: { e: name, p: args } };
    deliver(publication);
    bus.send('event', publication);
  }

  bus.on('event', (publication) => deliver(publication as Publication));

  const all: PublishAll = (event, ...args) => publish('all', [], event, args);
  const channel: PublishTo = (to, event, ...args) => publish('channel', to, event, args);
  const user: PublishTo = (to, event, ...args) => publish('user', to, event, args);
  return {
    all,
    broadcast: all,
    channel,
    channels: channel,
    user,
    users: user,
    socketId: (to, event, ...args) => publish('socketId', to, event, args),
    transport: { use: (choice: Parameters<Bus['use']>[0], config?: unknown) => bus.use(choice, config) },
  };
}
