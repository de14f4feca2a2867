import { randomUUID } from 'node:crypto';
import { isObject } from '../../../protocol/json';
import { attempt } from '../../app/chain';
import { describe } from '../../app/errors';
import type { App } from '../../contract';
import { readRedisConfig, type RedisConfig, type RedisSettings } from '../redis/config';
import type { Redis } from '../redis/connection';
import type { EventTransport, EventTransportFactory } from './transport';

/** What one process tells the others. Each process deals with its own sockets first, and directly. */
export class Bus {
  transport?: EventTransport;
  /** While the transport is Redis: its settings, and a connection that takes any command. */
  redis?: { settings: RedisSettings; connection: Redis };
  private connect?: () => EventTransport;
  private readonly listeners = new Map<string, (data: unknown) => void>();
  private readonly gapListeners = new Set<() => void>();
  private readonly self = randomUUID();

  constructor(private readonly app: App) {}

  use<Config>(
    choice: 'internal' | 'redis' | EventTransportFactory<Config>,
    config?: Config | RedisConfig,
  ): void {
    if (typeof choice === 'function') this.connect = () => choice((config ?? {}) as Config);
    else if (choice === 'internal') this.connect = undefined;
    else if (choice === 'redis') {
      this.useRedis(
        readRedisConfig(config, (problem) => this.app.log.warn(`ss.publish.transport.use: ${problem}`)),
      );
    } else {
      throw new Error(`There is no publish transport "${choice}". Use 'internal', 'redis' or a function`);
    }
  }

  useRedis(settings: RedisSettings): void {
    const { RedisTransport } = require('./redis-transport') as typeof import('./redis-transport');
    this.connect = () => {
      const transport = new RedisTransport(settings, this.app);
      this.redis = { settings, connection: transport.sender };
      return transport;
    };
  }

  /** Resolves once it is listening, or has tried to. */
  async start(): Promise<void> {
    this.transport = this.connect?.();
    this.transport?.onGap?.(() => this.gapListeners.forEach((listener) => listener()));
    await this.transport?.listen((message) => {
      if (!isObject(message) || message.from === this.self) return;
      this.guarded(() => this.listeners.get(`${message.topic}`)?.(message.data));
    });
  }

  async stop(): Promise<void> {
    const { transport } = this;
    this.transport = this.redis = undefined;
    this.gapListeners.clear();
    await transport?.close?.();
  }

  send(topic: string, data: unknown): void {
    if (this.transport) this.guarded(() => this.transport?.send({ from: this.self, topic, data }));
  }

  /** A topic has one listener. */
  on(topic: string, listener: (data: unknown) => void): void {
    this.listeners.set(topic, listener);
  }

  /** Calls `listener` whenever messages may have been missed, until `stop`. */
  onGap(listener: () => void): void {
    this.gapListeners.add(listener);
  }

  private guarded(step: () => unknown): void {
    attempt(step, (error) => this.app.log.error(`A message between processes was lost: ${describe(error)}`));
  }
}
