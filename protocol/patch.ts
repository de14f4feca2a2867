import type { Json, JsonObject } from './json';
import type { Operation } from './models';

/**
 * Returns the patched value and leaves `value` as it is: each container on a changed path is copied once, and
 * the rest is shared. Throws if an operation does not fit.
 */
export function applyPatch(value: Json, patch: Operation[]): Json {
  // The root is the member '' of a holder, which is how a pointer's first segment reads.
  const holder: JsonObject = { '': value };
  const copies = new Set<Json>();

  for (const operation of patch) {
    const { op, path } = operation;
    const check = (fits: unknown): void => {
      if (!fits) throw new Error(`The patch does not fit the value: cannot ${op} at "${path}"`);
    };

    /** Does one step at `pointer`, and returns what was there. */
    const edit = (step: string, pointer: string, item?: Json): Json => {
      const keys = pointer.split('/').map((key) => key.replace(/~1/g, '/').replace(/~0/g, '~'));
      const last = keys.pop()!;
      let parent = holder;
      for (const key of keys) {
        let child = has(parent, key) && parent[key];
        check(child && typeof child === 'object');
        if (!copies.has(child)) {
          child = Array.isArray(child) ? child.slice() : { ...(child as JsonObject) };
          copies.add(child);
          put(parent, key, child);
        }
        parent = child as JsonObject;
      }

      const old = parent[last];
      check(step === 'remove' || item !== undefined);
      if (step === 'add' && Array.isArray(parent)) {
        const atEnd = last === '-' || last === `${parent.length}`;
        check(atEnd || has(parent, last));
        parent.splice(atEnd ? parent.length : +last, 0, item);
      } else {
        check(has(parent, last) || (step === 'add' && parent !== holder));
        if (step !== 'remove') put(parent, last, item!);
        else if (Array.isArray(parent)) parent.splice(+last, 1);
        else delete parent[last];
      }
      return old;
    };

    if (op === 'move') {
      check(!path.startsWith(`${operation.from}/`));
      if (path || operation.from) edit('add', path, edit('remove', operation.from));
    } else if (op === 'remove') {
      check(path);
      edit(op, path);
    } else {
      check(op === 'add' || op === 'replace');
      edit(op, path, operation.value);
    }
  }
  return holder[''];
}

/** Own and enumerable, which leaves out `constructor` and a list's `length`. */
function has(parent: JsonObject, key: string): boolean {
  return {}.propertyIsEnumerable.call(parent, key);
}

function put(parent: JsonObject, key: string, value: Json): void {
  // Assigning to `__proto__` would change the prototype.
  if (key in parent && !has(parent, key)) {
    Object.defineProperty(parent, key, { value, writable: true, enumerable: true, configurable: true });
  } else parent[key] = value;
}
