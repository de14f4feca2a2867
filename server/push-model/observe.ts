import { isObject } from '../../protocol/json';
import { ARRAY_METHODS, isNoNews, setItem, setLength } from './array';
import { takeSnapshots } from './snapshot';
import { isContainer, isIndex, Vertex, type Container } from './vertex';

/** The objects whose `keys` are kept up to date. */
const tracked = new WeakSet<Vertex>();

/** Whether JSON keeps a property with this value. */
export function isSent(value: unknown): boolean {
  return value !== undefined && typeof value !== 'function' && typeof value !== 'symbol';
}

/** An instance that clients never see, such as a database pool, is left alone: a proxy could break it. */
function isObservable(value: unknown): value is Container {
  if (!isContainer(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || !prototype || prototype === Object.prototype || !!Vertex.find(value);
}

/** Makes a change to a public property of an object, with `write`, and announces it. */
function changeProperty(vertex: Vertex, key: string, value: unknown, write: () => boolean): boolean {
  if (key === 'keys' && tracked.has(vertex)) {
    throw new TypeError('"keys" belongs to trackKeys in this object. Use another name, or untrackKeys first');
  }
  const before = vertex.member(key);
  const existed = Object.hasOwn(vertex.raw, key);
  vertex.check(key, value);
  takeSnapshots(vertex);
  if (!write()) return false;
  const after = vertex.member(key);
  vertex.hold(key, after);
  vertex.drop(before);
  if (tracked.has(vertex) && existed !== Object.hasOwn(vertex.raw, key)) {
    const keys = vertex.proxy!.keys as string[];
    if (!existed) keys.push(key);
    else if (keys.includes(key)) keys.splice(keys.indexOf(key), 1);
  }
  if (isNoNews(before, after)) return true;
  if (isSent(after)) vertex.announce({ op: 'add', key, value: after });
  else if (isSent(before)) vertex.announce({ op: 'remove', key });
  return true;
}

const traps: ProxyHandler<Container> = {
  get(raw, key, receiver) {
    const value: unknown = Reflect.get(raw, key, receiver);
    if (typeof value === 'function') return ARRAY_METHODS.get(value) ?? value;
    if (typeof value !== 'object' || typeof key === 'symbol') return value;
    const property = Object.getOwnPropertyDescriptor(raw, key);
    // Inherited, computed or frozen. The language lets no proxy stand in for the last.
    if (!property?.writable) return value;
    const vertex = Vertex.of(raw);
    if (property.enumerable && vertex.isPublic(key)) vertex.adopt(key, value);
    return isObservable(value) ? observe(value) : value;
  },

  set(raw, key, value, receiver) {
    if (key !== '__proto__') return Reflect.set(raw, key, value, receiver);
    // A key often comes from a client, who must not choose an object's prototype.
    return Reflect.defineProperty(receiver, key, {
      value,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  },

  // Assignments end here too, unless they meet a setter.
  defineProperty(raw, key, property) {
    const vertex = Vertex.of(raw);
    const write = (): boolean => Reflect.defineProperty(raw, key, property);
    if (typeof key === 'symbol' || !('value' in property)) return write();
    if (Array.isArray(raw)) {
      if (key === 'length') setLength(vertex, Number(property.value));
      else if (isIndex(key)) setItem(vertex, Number(key), property.value);
      return write();
    }
    return vertex.isPublic(key) ? changeProperty(vertex, key, property.value, write) : write();
  },

  deleteProperty(raw, key) {
    const vertex = Vertex.of(raw);
    const write = (): boolean => Reflect.deleteProperty(raw, key);
    if (typeof key === 'symbol' || !Object.hasOwn(raw, key) || !vertex.isPublic(key)) return write();
    if (!Array.isArray(raw)) return changeProperty(vertex, key, undefined, write);
    setItem(vertex, Number(key), undefined);
    return write();
  },
};

/** The one proxy of `object`, through which changes to it and to all that it holds are seen. */
export function observe<T extends object>(object: T): T {
  const vertex = Vertex.of(object);
  return (vertex.proxy ?? vertex.setProxy(new Proxy(vertex.raw, traps))) as T;
}

/**
 * Returns `object` observed, with a `keys` array that follows its public keys, for views that repeat over arrays.
 *
 * @example
 * const users = trackKeys({});
 * users.ann = { online: true }; // users.keys is ['ann']
 */
export function trackKeys<T extends object>(object: T): T & { keys: string[] } {
  if (!isObject(object) || !isContainer(object)) throw new TypeError('trackKeys takes a plain object');
  const vertex = Vertex.of(object);
  const observed = observe(object) as T & { keys: string[] };
  if (tracked.has(vertex)) return observed;
  if (observed.keys !== undefined && !Array.isArray(observed.keys)) {
    throw new TypeError('trackKeys needs the name "keys", and this object has other data there. Rename it');
  }
  observed.keys = Object.keys(object).filter((key) => key !== 'keys' && vertex.isPublic(key));
  tracked.add(vertex);
  return observed;
}

/**
 * Stops updating the `keys` that `trackKeys` gave `object`. The array stays as it is.
 *
 * @example
 * untrackKeys(model.users);
 */
export function untrackKeys(object: object): void {
  const vertex = Vertex.find(object);
  if (vertex) tracked.delete(vertex);
}
