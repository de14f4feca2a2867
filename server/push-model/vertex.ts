import { step } from '../../protocol/pointer';
import { options } from './options';

export type Key = string | number;
export type Container = Record<Key, unknown>;

export type Change =
  | { op: 'add'; key: string; value: unknown }
  | { op: 'remove'; key: string }
  | { op: 'splice'; key: number; remove: number; add: unknown[] };

/** `path` leads from the watched vertex to the one that changed, and is empty if they are the same. */
export type Watcher = (change: Change, path: string) => void;

const NEARBY = 64;

/** Keyed by each object and by its proxy, since an app may store either. */
const vertices = new WeakMap<object, Vertex>();

/** False for a Date, a Map, a Buffer or what has `toJSON`: clients get those whole. */
export function isContainer(value: unknown): value is Container {
  if (typeof value !== 'object' || value === null) return false;
  const raw = vertices.get(value)?.raw ?? (value as Container);
  if (typeof raw.toJSON === 'function') return false;
  return Array.isArray(raw) || Object.prototype.toString.call(raw) === '[object Object]';
}

export function isIndex(key: Key): boolean {
  return String(Number(key) >>> 0) === String(key);
}

/**
 * An object or array, and the places that hold it. Only vertices that a root reaches are linked, so
 * a shared object does not keep alive every list and session that it was ever in.
 */
export class Vertex {
  /** How often each parent holds this, and one key at which it did when last seen. */
  private readonly parents = new Map<Vertex, { count: number; key: Key }>();
  private isRoot = false;
  proxy?: Container;
  /** Told of each change in this or below it. */
  watchers?: Set<Watcher>;
  /** By key. An array's are all under '', since one splice can change any item. */
  private memberWatchers?: Map<Key, Set<() => void>>;

  private constructor(readonly raw: Container) {
    vertices.set(raw, this);
  }

  static find(value: unknown): Vertex | undefined {
    return vertices.get(value as object);
  }

  static of(value: object): Vertex {
    return vertices.get(value) ?? new Vertex(value as Container);
  }

  get linked(): boolean {
    return this.isRoot || this.parents.size > 0;
  }

  setProxy(proxy: Container): Container {
    vertices.set(proxy, this);
    return (this.proxy = proxy);
  }

  /** Whether clients may see what is at `key`. */
  isPublic(key: Key): boolean {
    return Array.isArray(this.raw) ? isIndex(key) : !options.excludeProperty(this.raw, String(key));
  }

  /** The own, public data at `key`. It runs no getter. */
  member(key: Key): unknown {
    const property = Object.getOwnPropertyDescriptor(this.raw, key);
    return property?.enumerable && this.isPublic(key) ? property.value : undefined;
  }

  members(): [Key, unknown][] {
    if (Array.isArray(this.raw)) return [...this.raw.entries()];
    return Object.keys(this.raw).map((key) => [key, this.member(key)]);
  }

  /** This, and all that hold it at any height. */
  lineage(): Set<Vertex> {
    const found = new Set<Vertex>([this]);
    for (const vertex of found) for (const parent of vertex.parents.keys()) found.add(parent);
    return found;
  }

  root(): void {
    if (!this.linked)
      for (const [key, value] of this.members()) assertJson(value, step(key), new Set([this]));
    this.relink(() => (this.isRoot = true));
  }

  unroot(): void {
    this.relink(() => (this.isRoot = false));
  }

  /** Throws if clients could not be sent this vertex with `value` at `key`. */
  check(key: Key, value: unknown): void {
    if (this.linked && (typeof value === 'object' || typeof value === 'bigint')) {
      assertJson(value, step(key), this.lineage());
    }
  }

  hold(key: Key, value: unknown): void {
    if (!this.linked || !isContainer(value)) return;
    const child = Vertex.of(value);
    const count = (child.parents.get(this)?.count ?? 0) + 1;
    child.relink(() => child.parents.set(this, { count, key }));
  }

  /** Links what the app may have put here through the bare object, unseen. */
  adopt(key: Key, value: unknown): void {
    if (!this.linked || !isContainer(value) || Vertex.find(value)?.parents.has(this)) return;
    this.check(key, value);
    this.hold(key, value);
  }

  drop(value: unknown): void {
    const child = Vertex.find(value);
    const edge = child?.parents.get(this);
    if (child && edge && --edge.count === 0) child.relink(() => child.parents.delete(this));
  }

  /** Calls `watcher` when another value may have come to `key`. Returns the way to stop. */
  watchMember(key: Key, watcher: () => void): () => void {
    const byKey = (this.memberWatchers ??= new Map());
    const slot = Array.isArray(this.raw) ? '' : key;
    const watchers = byKey.get(slot) ?? new Set();
    byKey.set(slot, watchers.add(watcher));
    return () => watchers.delete(watcher) && watchers.size === 0 && byKey.delete(slot);
  }

  announce(change: Change): void {
    this.bubble(change, '');
    const watchers = this.memberWatchers?.get(change.op === 'splice' ? '' : change.key);
    for (const watcher of [...(watchers ?? [])]) watcher();
  }

  private bubble(change: Change, path: string): void {
    this.watchers?.forEach((watcher) => watcher(change, path));
    for (const parent of this.parents.keys()) {
      for (const key of parent.locate(this)) parent.bubble(change, step(key) + path);
    }
  }

  /** A splice moves items without telling them, but seldom far. */
  private locate(child: Vertex): Key[] {
    const { count, key: last } = child.parents.get(this)!;
    const holds = (key: Key): boolean => Vertex.find(this.raw[key]) === child;
    if (count === 1 && holds(last)) return [last];
    for (let distance = 1; count === 1 && Array.isArray(this.raw) && distance < NEARBY; distance++) {
      const key = [+last - distance, +last + distance].find(holds);
      if (key !== undefined) return [(child.parents.get(this)!.key = key)];
    }
    // One pass finds all the children, or a loop over them would make a pass for each.
    const keys = [];
    for (const [key, value] of this.members()) {
      const vertex = Vertex.find(value);
      const edge = vertex?.parents.get(this);
      if (edge) edge.key = key;
      if (vertex === child) keys.push(key);
    }
    return keys;
  }

  private relink(change: () => void): void {
    const before = this.linked;
    change();
    if (this.linked === before) return;
    for (const [key, value] of this.members()) {
      if (before) this.drop(value);
      else this.hold(key, value);
    }
  }
}

function assertJson(value: unknown, path: string, holders: Set<Vertex>): void {
  const refuse = (cause: string): never => {
    throw new TypeError(
      `The value at ${JSON.stringify(path)} ${cause}, which JSON cannot carry. ` +
        'To keep it on the server, give it a name that starts with "_"',
    );
  };
  if (typeof value === 'bigint') refuse('is a BigInt');
  if (!isContainer(value)) return;
  const vertex = Vertex.of(value);
  if (holders.has(vertex)) refuse('makes a cycle');
  // It was checked when it was linked, and it holds none of `holders`, or it would be among them.
  if (vertex.linked) return;
  holders.add(vertex);
  for (const [key, member] of vertex.members()) assertJson(member, path + step(key), holders);
  holders.delete(vertex);
}
