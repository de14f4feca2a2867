import type { Json, JsonObject } from '../../protocol/json';
import type { Operation } from '../../protocol/models';
import { applyPatch } from '../../protocol/patch';
import { keysOf, pointersAbove } from '../../protocol/pointer';
import { plainOperations, type Splice } from '../../protocol/splice';

export type Published = Exclude<Operation, { op: 'move' }> | Splice<Json>;
type Value = Json | undefined;

const isContainer = (value: Value): value is JsonObject => typeof value === 'object' && value !== null;

function member(value: Value, key: string): Value {
  return isContainer(value) && {}.propertyIsEnumerable.call(value, key) ? value[key] : undefined;
}

const valueAt = (value: Value, path: string): Value => keysOf(path).reduce(member, value);
const isEqual = (a: Value, b: Value): boolean => JSON.stringify(a) === JSON.stringify(b);

/** Returns `next`, which is fresh from the wire, with each part that equals that of `old` taken from `old`. */
function sharing<T extends Value>(old: Value, next: T): T {
  if (!isContainer(old) || !isContainer(next) || Array.isArray(old) !== Array.isArray(next)) return next;
  const [oldKeys, keys] = [Object.keys(old), Object.keys(next)];
  for (const key of keys) next[key] = sharing(member(old, key), next[key]);
  const same =
    oldKeys.length === keys.length && keys.every((key, i) => key === oldKeys[i] && next[key] === old[key]);
  return same ? (old as T) : next;
}

/**
 * The value at each pointer that the server has agreed to publish. It sends a change once, however many
 * of them it lies under, so the outermost copy is patched and the inner ones are read from it.
 */
export class Copies {
  private readonly values = new Map<string, Value>();

  /** `shown` gives the last value that the app has had for a pointer. */
  constructor(private readonly shown: (pointer: string) => Value) {}

  add(pointer: string): void {
    this.values.set(pointer, undefined);
  }

  delete(pointer: string): void {
    this.values.delete(pointer);
  }

  clear(): void {
    this.values.clear();
  }

  /** Returns the value of each pointer that `patch` may have changed. Throws if it does not fit. */
  apply(patch: Published[]): Map<string, Value> {
    const byOutermost = new Map<string, Published[]>();
    for (const operation of patch) {
      const outermost = this.outermost(operation.path);
      if (outermost === undefined) continue;
      if (!byOutermost.has(outermost)) byOutermost.set(outermost, []);
      byOutermost.get(outermost)!.push(operation);
    }
    for (const [pointer, operations] of byOutermost) this.patch(pointer, operations);

    const changed = new Map<string, Value>();
    for (const pointer of this.values.keys()) {
      const outermost = this.outermost(pointer)!;
      if (!byOutermost.has(outermost)) continue;
      const value = valueAt(this.values.get(outermost), pointer.slice(outermost.length));
      this.values.set(pointer, value);
      changed.set(pointer, value);
    }
    return changed;
  }

  private outermost(path: string): string | undefined {
    return [...pointersAbove(path), path].find((pointer) => this.values.has(pointer));
  }

  private patch(pointer: string, operations: Published[]): void {
    let value = this.values.get(pointer);
    let pending: Operation[] = [];
    const current = (): Value =>
      pending.length > 0 ? (value = applyPatch(value ?? null, pending.splice(0))) : value;

    for (const operation of operations) {
      const path = operation.path.slice(pointer.length);
      if (operation.op === 'splice') {
        for (const plain of plainOperations({ ...operation, path })) pending.push(plain);
      } else if (path === '') {
        value = operation.op === 'remove' ? undefined : this.reusing(pointer, operation.value);
        pending = [];
      } else {
        // An inner pointer's first value only repeats a part of this one.
        const repeats =
          operation.op === 'replace' &&
          this.values.has(operation.path) &&
          isEqual(valueAt(current(), path), operation.value);
        if (!repeats) pending.push({ ...operation, path });
      }
    }
    this.values.set(pointer, current());
  }

  /** A whole value comes after a reconnect or a new SUB, and is often much like what the app has. */
  private reusing(pointer: string, value: Json): Json {
    const shown = this.shown(pointer);
    if (shown !== undefined) return sharing(shown, value);
    for (const inner of this.values.keys()) {
      const [old, path] = [this.shown(inner), inner.slice(pointer.length)];
      if (old !== undefined && inner.startsWith(`${pointer}/`) && isEqual(old, valueAt(value, path))) {
        value = applyPatch(value, [{ op: 'replace', path, value: old }]);
      }
    }
    return value;
  }
}
