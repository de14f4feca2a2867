// A view is a scope's own copy of a snapshot, which AngularJS and the app may write to.
import type { RowKey } from '../../protocol/models';
import { idOf, own } from '../models/rows';

type Members = Record<string, unknown>;

/** One object or list through all of its changes. Its older copies share this with the newest. */
interface Origin {
  /** The newest copy. */
  view: Members;
  /** The part of a snapshot that it was made from. */
  source: unknown;
  /** What it held before the app could change it. */
  given: unknown;
}

const origins = new WeakMap<object, Origin>();

const originOf = (view: unknown) => origins.get(view as object);
const sameItems = (a: unknown[], b: unknown[]): boolean =>
  a.length === b.length && a.every((item, index) => item === b[index]);

/**
 * The view of `snapshot` that follows `last`, the view of an earlier one.
 * What did not change is the same object; what did is a new one, which keeps what the app put on the old.
 */
export function viewOf(snapshot: unknown, last?: unknown, key?: RowKey): unknown {
  if (typeof snapshot !== 'object' || snapshot === null) return snapshot;
  const origin = originOf(last);
  if (origin?.source === snapshot) return last;

  const isList = Array.isArray(snapshot);
  const follows =
    origin && isList === Array.isArray(last) && idOf(snapshot, key) === idOf(origin.source, key);
  const before = follows ? origin.given : undefined;
  const given = isList
    ? listOf(snapshot, before as unknown[] | undefined, key)
    : objectOf(snapshot as Members, before as Members | undefined, key);
  const view = (given === before ? last : isList ? [...(given as unknown[])] : { ...given }) as Members;

  const next = Object.assign(follows ? origin : {}, { view, source: snapshot, given });
  origins.set(view, next);
  if (follows && view !== last) {
    // `ng-repeat` knows a row by this mark, also a row that is a list.
    const { $$hashKey } = last as Members;
    if ($$hashKey) view.$$hashKey = $$hashKey;
    if (!isList) keepEdits(last as Members, before as Members, next);
  }
  return view;
}

/** Returns `before` itself if no member changed. */
function objectOf(snapshot: Members, before: Members | undefined, key?: RowKey): Members {
  // Spreading makes `__proto__` an own member, and from then on it can be assigned like any other.
  const members = { ...snapshot };
  const names = Object.keys(members);
  for (const name of names) members[name] = viewOf(members[name], before && own(before, name), key);
  const same =
    before && sameItems(names, Object.keys(before)) && names.every((n) => members[n] === before[n]);
  return same ? before : members;
}

/** Returns `before` itself if no row changed. */
function listOf(snapshot: unknown[], before: unknown[] | undefined, key?: RowKey): unknown[] {
  const earlier = before && earlierRows(snapshot, before, key);
  const rows = snapshot.map((row, index) => viewOf(row, earlier?.[index], key));
  return before && sameItems(rows, before) ? before : rows;
}

/** For each of `rows`, the view in `before` that it follows, if any. No view is used twice. */
function earlierRows(rows: unknown[], before: unknown[], key?: RowKey): unknown[] {
  const sources = before.map((view) => originOf(view)?.source);
  const found = rows.map((row, index) => (row === sources[index] ? index : -1));
  const free = sources.map((source, index) => !!source && found[index] !== index);

  function pairBy(labelOf: (row: unknown) => unknown): void {
    const places = new Map<unknown, number[]>();
    for (let place = sources.length; place--;) {
      if (!free[place]) continue;
      const label = labelOf(sources[place]);
      if (!places.get(label)?.push(place)) places.set(label, [place]);
    }
    if (!places.size) return;
    rows.forEach((row, index) => {
      if (found[index] < 0) pair(index, places.get(labelOf(row))?.pop());
    });
  }

  function pair(index: number, place = -1): void {
    if (!free[place]) return;
    free[place] = false;
    found[index] = place;
  }

  pairBy((row) => row);
  // A whole value shares nothing with the last one, so a row without an id is known by its content.
  pairBy((row) => idOf(row, key) ?? JSON.stringify(row));
  // What is left was edited in place, if it stands behind the same row as before.
  let place = -1;
  return rows.map((_, index) => {
    if (found[index] < 0) pair(index, place + 1);
    place = found[index] < 0 ? place + Number(!sources[place + 1]) : found[index];
    return before[found[index]];
  });
}

/** Carries over what the app did to `last`, except to members that the server has changed since. */
function keepEdits(last: Members, before: Members, origin: Origin): void {
  const { view } = origin;
  for (const name of Object.keys({ ...before, ...last })) {
    const value = own(last, name);
    if (value === own(before, name) || own(view, name) !== own(before, name)) continue;
    if (!Object.hasOwn(last, name)) {
      delete view[name];
      continue;
    }
    Object.defineProperty(view, name, { value, writable: true, enumerable: true, configurable: true });
    // In `row.busy = true; rpc(...).then(() => (row.busy = false))`, the row is replaced between the writes.
    Reflect.defineProperty(last, name, {
      get: () => origin.view[name],
      set: (next) => (origin.view[name] = next),
    });
  }
}
