import { takeSnapshots } from './snapshot';
import { isContainer, Vertex } from './vertex';

/** An index often comes from a client, and each hole that it leaves is a `null` to send. */
const MOST_HOLES = 10_000;

const identity = (value: unknown): unknown => Vertex.find(value) ?? value;
const itemsOf = (vertex: Vertex): unknown[] => vertex.raw as unknown as unknown[];

/** Whether two values are one, though either may be the other's proxy. */
export function isSame(a: unknown, b: unknown): boolean {
  return Object.is(identity(a), identity(b));
}

/** Whether assigning `after` tells clients nothing. A Date, which is not observed, may have changed in place. */
export function isNoNews(before: unknown, after: unknown): boolean {
  return isSame(before, after) && (Object(after) !== after || isContainer(after));
}

/** Every change to an array comes down to this. Returns what was removed. */
function splice(vertex: Vertex, start: number, remove: number, add: unknown[]): unknown[] {
  if (remove === 0 && add.length === 0) return [];
  const items = itemsOf(vertex);
  if (!Object.isExtensible(items)) throw new TypeError('A frozen or sealed array cannot be changed');
  add.forEach((value, i) => vertex.check(start + i, value));
  takeSnapshots(vertex);
  const removed = (vertex.proxy as unknown as unknown[]).slice(start, start + remove);
  // A sorted array may have more items than a call can take arguments.
  if (remove === add.length) add.forEach((value, i) => (items[start + i] = value));
  else items.splice(start, remove, ...add);
  // In this order, an item that only moved stays linked.
  add.forEach((value, i) => vertex.hold(start + i, value));
  removed.forEach((value) => vertex.drop(value));
  vertex.announce({ op: 'splice', key: start, remove, add });
  return removed;
}

function holesUpTo(end: number, { length }: unknown[]): unknown[] {
  if (end - length <= MOST_HOLES) return Array.from({ length: end - length });
  throw new RangeError(
    `${end} is too far past the end of an array of ${length}. Use an object for sparse data`,
  );
}

export function setItem(vertex: Vertex, index: number, value: unknown): void {
  const items = itemsOf(vertex);
  if (index >= items.length) splice(vertex, items.length, 0, [...holesUpTo(index, items), value]);
  else if (!isNoNews(items[index], value)) splice(vertex, index, 1, [value]);
}

export function setLength(vertex: Vertex, length: number): void {
  const items = itemsOf(vertex);
  if (length !== length >>> 0) throw new RangeError('Invalid array length');
  if (length < items.length) splice(vertex, length, items.length - length, []);
  else splice(vertex, items.length, 0, holesUpTo(length, items));
}

type Method = (vertex: Vertex, args: unknown[], native: (...args: unknown[]) => unknown) => unknown;

/** Runs the method on a copy, and splices in the stretch that differs. */
const rearrange: Method = (vertex, args, native) => {
  const items = itemsOf(vertex);
  const after = native.apply((vertex.proxy as unknown as unknown[]).slice(), args) as unknown[];
  let start = 0;
  let end = items.length;
  while (start < end && isSame(items[start], after[start])) start++;
  while (start < end && isSame(items[end - 1], after[end - 1])) end--;
  splice(vertex, start, end - start, Array.from(after.slice(start, end)));
  return vertex.proxy;
};

/** Finds an object whether it is asked for, or stored, bare or observed. */
const search: Method = (vertex, [wanted, ...rest], native) =>
  native.call(Vertex.find(wanted) ? itemsOf(vertex).map(identity) : vertex.raw, identity(wanted), ...rest);

const clamp = (value: number, most: number): number => Math.min(Math.max(value, 0), most);
const integer = (value: unknown): number => Math.trunc(Number(value)) || 0;

const methods: Record<string, Method> = {
  push: (vertex, add) => (splice(vertex, itemsOf(vertex).length, 0, add), itemsOf(vertex).length),
  unshift: (vertex, add) => (splice(vertex, 0, 0, add), itemsOf(vertex).length),
  pop: (vertex) => splice(vertex, itemsOf(vertex).length - 1, clamp(itemsOf(vertex).length, 1), [])[0],
  shift: (vertex) => splice(vertex, 0, clamp(itemsOf(vertex).length, 1), [])[0],
  splice(vertex, args) {
    const { length } = itemsOf(vertex);
    const from = integer(args[0]);
    const start = clamp(from < 0 ? length + from : from, length);
    const remove = args.length === 1 ? length : integer(args[1]);
    return splice(vertex, start, clamp(remove, length - start), args.slice(2));
  },
  sort: rearrange,
  reverse: rearrange,
  fill: rearrange,
  copyWithin: rearrange,
  includes: search,
  indexOf: search,
  lastIndexOf: search,
};

/** What an observed array has in place of each native method, which would make a change for each item moved. */
export const ARRAY_METHODS = new Map<unknown, unknown>(
  Object.entries(methods).map(([name, method]) => {
    const native = Reflect.get(Array.prototype, name) as (...args: unknown[]) => unknown;
    function observed(this: unknown, ...args: unknown[]): unknown {
      const vertex = Vertex.find(this);
      return vertex && vertex.proxy === this ? method(vertex, args, native) : native.apply(this, args);
    }
    return [native, observed];
  }),
);
