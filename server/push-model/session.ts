import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { isThenable } from '../../protocol/json';
import { logFailure } from './caller';
import { observe } from './observe';
import { METHOD_NOT_FOUND } from './response';
import { Vertex } from './vertex';

type Method = (...params: unknown[]) => unknown;

const HOOKS = ['onConnect', 'onDisconnect'] as const;
const RESERVED = new Set<string>([...HOOKS, 'constructor', 'SUB', 'UNSUB']);
/** A model may extend these, but their methods are not its own. */
const BUILT_IN = new Set<unknown>([Object.prototype, EventEmitter.prototype, EventTarget.prototype]);

/** Holds the session of the connection whose call is running, across its awaits. */
const running = new AsyncLocalStorage<{ session: unknown }>();

function findMethod({ raw }: Vertex, name: string): Method | undefined {
  for (let owner = raw; owner && !BUILT_IN.has(owner); owner = Object.getPrototypeOf(owner)) {
    const property = Object.getOwnPropertyDescriptor(owner, name);
    if (property) return typeof property.value === 'function' ? property.value : undefined;
  }
}

/** Makes `model.session` that of whoever is calling, and null outside a call. */
export function defineSession({ raw }: Vertex): void {
  Object.defineProperty(raw, 'session', {
    configurable: true,
    enumerable: false,
    get: () => (running.getStore() ?? { session: null }).session,
    set(session: unknown) {
      const holder = running.getStore();
      if (!holder)
        throw new TypeError('"session" belongs to a connection. Set it in onConnect or in a method');
      holder.session = session;
    },
  });
}

/** The model as one connection, or one POST, uses it. */
export class Session {
  private readonly holder = observe({ session: {} });
  /** What `/session` is a pointer into. */
  readonly root = Vertex.of(this.holder);

  constructor(private readonly model: Vertex) {
    this.root.root();
  }

  /** Calls a method that a client has named. */
  call(name: string, params: unknown[]): unknown {
    const method = !RESERVED.has(name) && this.model.isPublic(name) && findMethod(this.model, name);
    return method ? this.run(method, params) : METHOD_NOT_FOUND;
  }

  /** Returns a promise only if the hook does. Never fails. */
  hook(name: (typeof HOOKS)[number]): Promise<void> | undefined {
    const failed = (error: unknown): void => logFailure(name, error);
    try {
      const method = findMethod(this.model, name);
      const outcome = method && this.run(method, []);
      if (isThenable(outcome)) return Promise.resolve(outcome).then(() => {}, failed);
    } catch (error) {
      failed(error);
    }
  }

  end(): void {
    this.root.unroot();
  }

  private run(method: Method, params: unknown[]): unknown {
    return running.run(this.holder, () => method.apply(this.model.proxy, params));
  }
}
