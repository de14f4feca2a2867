import { EVENTS } from '../../protocol/socket';
import type {
  HostServices,
  Interfaces,
  MiddlewareTree,
  Responder,
  ResponderApi,
  ResponderFactory,
} from '../contract';

/** `ss.responders`. */
export interface RespondersApi {
  /**
   * Adds a plug-in that owns one kind of socket message.
   * @example ss.responders.add(require('ss-angular'), { pollFreq: 500 });
   */
  add<Config>(responder: ResponderFactory<Config> | 'events' | 'rpc', config?: Config): Responder;
  /** Leaves out events and rpc, unless the app adds them by name. */
  clear(): void;
}

export interface Running {
  name: string;
  role: string;
  interfaces: Interfaces;
}

/** Events only travel to the client, so their responder has nothing to answer. */
const eventsResponder: ResponderFactory = () => ({ name: 'events', interfaces: () => ({}) });

/** The responders of one host, by id. */
export class Responders {
  readonly api: RespondersApi = {
    add: (responder, config) => this.add(responder as ResponderFactory<unknown>, config),
    clear: () => void this.defaults.clear(),
  };
  running = new Map<string, Running>();
  private readonly added = new Map<string, Responder>();
  private readonly defaults = new Set(['events', 'rpc']);
  private lastId = EVENTS;

  constructor(
    private readonly ss: ResponderApi,
    private readonly services: HostServices,
    private readonly rpc: ResponderFactory,
  ) {}

  start(middleware: MiddlewareTree): void {
    for (const name of this.defaults) this.add(name);
    const start = ([id, responder]: [string, Responder]): [string, Running] => {
      const { name, role = name } = responder;
      return [id, { name, role, interfaces: responder.interfaces(middleware) }];
    };
    this.running = new Map([...this.added].map(start));
  }

  async ready(): Promise<void> {
    await Promise.all([...this.running.values()].map(({ interfaces }) => interfaces.ready));
  }

  async stop(): Promise<void> {
    const stopping = [...this.running.values()];
    this.running = new Map();
    await Promise.all(stopping.map(({ interfaces }) => interfaces.stop?.()));
  }

  private add(choice: ResponderFactory<unknown> | string, config?: unknown): Responder {
    if (this.running.size > 0) throw new Error('Call ss.responders.add() before ss.start()');
    const factory = choice === 'events' ? eventsResponder : choice === 'rpc' ? this.rpc : choice;
    if (typeof factory !== 'function') {
      throw new TypeError(
        "ss.responders.add() takes a responder such as require('ss-angular'), 'events' or 'rpc'",
      );
    }
    const id = choice === 'events' ? EVENTS : ++this.lastId;
    const responder = factory(id, (config ?? null) as never, this.ss, this.services);
    if (typeof responder?.interfaces !== 'function') {
      throw new TypeError('A responder must return { name, interfaces(middleware) }');
    }
    this.defaults.delete(`${choice}`);
    this.added.set(`${id}`, responder);
    return responder;
  }
}
