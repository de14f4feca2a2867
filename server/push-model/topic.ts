import { keysOf, pointersAbove, step } from '../../protocol/pointer';
import { plainOperations } from '../../protocol/splice';
import { isSame } from './array';
import { isSent } from './observe';
import { options } from './options';
import { snapshot } from './snapshot';
import { isContainer, Vertex, type Change, type Watcher } from './vertex';

/** One or more patch operations, as JSON with commas between. */
export interface Entry {
  /** Where it comes among the changes to all topics. */
  order: number;
  json(): string;
}

let changes = 0;

export function operation(op: string, path: string, value?: string): string {
  return `{"op":"${op}","path":${JSON.stringify(path)}${value === undefined ? '' : `,"value":${value}`}}`;
}

function encodeLater(change: Change, holder: string): () => string {
  const path = holder + step(change.key);
  if (change.op === 'remove') return () => operation('remove', path);
  if (change.op === 'add') {
    const value = snapshot(change.value);
    return () => operation('add', path, value());
  }
  const { remove } = change;
  const add = change.add.map(snapshot);
  return () => {
    const values = add.map((take) => take());
    if (options.enableSplice) {
      return `{"op":"splice","path":${JSON.stringify(path)},"remove":${remove},"add":[${values.join()}]}`;
    }
    return plainOperations({ op: 'splice', path, remove, add: values })
      .map((each) => operation(each.op, each.path, 'value' in each ? each.value : undefined))
      .join();
  };
}

/** The containers on the way from `root` to a pointer's value, as far as they exist, and that value. */
export function follow(root: Vertex, pointer: string): { holders: Vertex[]; value: unknown } {
  const holders = [];
  let value: unknown = root.raw;
  for (const key of keysOf(pointer)) {
    if (holders.length > 0 && !isContainer(value)) return { holders, value: undefined };
    const holder = Vertex.of(value as object);
    holders.push(holder);
    value = holder.member(key);
    holder.adopt(key, value);
  }
  return { holders, value: isSent(value) ? value : undefined };
}

/** Whatever is at one pointer, and what happened to it in this tick. All its subscribers share it. */
export class Topic {
  readonly above: string[];
  /** Undefined while nothing is there. */
  value: unknown;
  /** Whether the value is, or last was, an item of an array. */
  isItem = false;
  entries: Entry[] = [];
  /** The order of the change that put another value here, if one did. `entries` are then of no use. */
  replaced?: number;
  private stops: (() => void)[] = [];
  private json?: string;

  constructor(
    private readonly root: Vertex,
    readonly pointer: string,
    private readonly onChange: () => void,
  ) {
    this.above = pointersAbove(pointer);
    this.watch(follow(root, pointer));
  }

  /** The value's JSON, encoded once until `reset`. */
  whole(): string {
    return (this.json ??= snapshot(this.value)());
  }

  reset(): void {
    this.entries = [];
    this.replaced = this.json = undefined;
  }

  end(): void {
    for (const stop of this.stops) stop();
    Vertex.find(this.value)?.watchers?.delete(this.record);
  }

  private watch({ holders, value }: ReturnType<typeof follow>): void {
    const keys = keysOf(this.pointer);
    this.value = value;
    if (value !== undefined) this.isItem = Array.isArray(holders.at(-1)?.raw);
    this.stops = holders.map((holder, i) => holder.watchMember(keys[i], this.refollow));
    if (isContainer(value)) (Vertex.of(value).watchers ??= new Set()).add(this.record);
  }

  private readonly record: Watcher = (change, path) => {
    if (this.replaced !== undefined) return;
    const encode = encodeLater(change, this.pointer + path);
    let json: string | undefined;
    this.entries.push({ order: ++changes, json: () => (json ??= encode()) });
    this.onChange();
  };

  private readonly refollow = (): void => {
    const found = follow(this.root, this.pointer);
    const same = isSame(found.value, this.value);
    this.end();
    this.watch(found);
    if (same) return;
    this.replaced = ++changes;
    this.onChange();
  };
}
