import { AsyncLocalStorage } from 'node:async_hooks';
import { Server, type Socket } from 'node:net';

/** Gives each server that an app opens a free loopback port, and leaves the test's own servers alone. */
export class Ports {
  private readonly inApp = new AsyncLocalStorage<true>();
  private readonly servers = new Set<Server>();
  private readonly connections = new Set<Socket>();
  private readonly listen = Server.prototype.listen;

  /** All that `start` sets going, now or later, counts as the app. */
  run<T>(start: () => T): T {
    const { inApp, listen } = this;
    const adopt = (server: Server): void => this.adopt(server);
    Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
      if (!inApp.getStore()) return Reflect.apply(listen, this, args);
      adopt(this);
      return Reflect.apply(listen, this, [0, '127.0.0.1', args.find((arg) => typeof arg === 'function')]);
    };
    return inApp.run(true, start);
  }

  async close(): Promise<void> {
    Server.prototype.listen = this.listen;
    this.inApp.disable();
    const closing = [...this.servers].map((server) => new Promise((resolve) => server.close(resolve)));
    for (const connection of this.connections) connection.destroy();
    await Promise.all(closing);
  }

  private adopt(server: Server): void {
    this.servers.add(server);
    server.on('connection', (connection) => {
      this.connections.add(connection.on('close', () => this.connections.delete(connection)));
    });
  }
}
