import { connect, type Client, type ConnectOptions } from 'ss-angular/client';
import type { ModelName, ModelValue, ModelWhere } from '../../protocol/types';
import type { IfModels, WhereArgs } from '../../protocol/types/calls';
import { addWaits, type TestLink } from './link';
import { wait } from './wait';

/** Who connects. With neither member, a visitor who is signed out. */
export interface Visitor {
  /** As if an action had called `setUserId`. */
  userId?: string | number;
  /** Members that the session starts with. */
  session?: Record<string, unknown>;
}

/**
 * The client that pages get, with waits for specs.
 *
 * @example
 * const ann = await app.connect({ userId: 'ann' });
 * await ann.rpc('orders.ship', 7);
 */
export interface TestClient extends Omit<Client, 'linkModel'> {
  linkModel: IfModels<
    <Name extends ModelName>(name: Name, ...where: WhereArgs<ModelWhere<Name>>) => TestLink<ModelValue<Name>>,
    <Value = unknown>(name: string, where?: unknown) => TestLink<Value>
  >;
  /** The arguments of the next event of this name. Call it before whatever publishes the event. */
  nextEvent(name: string): Promise<unknown[]>;
  /** Another client with this one's session, as a second tab would be. */
  newTab(): Promise<TestClient>;
}

/** The clients of one app. */
export class Clients {
  private readonly open = new Set<Client>();

  constructor(
    private readonly url: string,
    private readonly timeout: number,
  ) {}

  async connect(options: ConnectOptions): Promise<TestClient> {
    const { url, timeout } = this;
    const client = connect(url, options);
    this.open.add(client);
    await wait(
      timeout,
      () => `a socket to ${url}`,
      (resolve) => void client.server.once('ready', resolve),
    );
    const { linkModel } = client;
    return Object.assign(client, {
      linkModel: <T>(name: string, where?: unknown) =>
        addWaits(linkModel(name, where), name, where, timeout) as TestLink<T>,
      nextEvent: (name: string) =>
        wait<unknown[]>(
          timeout,
          () => `the event ${name}`,
          (resolve) => {
            const hear = (...args: unknown[]): void => resolve(args);
            client.event.on(name, hear);
            return () => client.event.off(name, hear);
          },
        ),
      newTab: () => this.connect(options),
    });
  }

  close(): void {
    for (const client of this.open) client.close();
  }
}
