import { options } from './options';
import { Vertex } from './vertex';

function publicPart(this: object, key: string, value: unknown): unknown {
  if (key !== '' && !Array.isArray(this) && options.excludeProperty(this, key)) return undefined;
  return Vertex.find(value)?.raw ?? value;
}

/** The JSON of what clients may see of `value`. */
export function encode(value: unknown): string {
  return JSON.stringify(value, publicPart) ?? 'null';
}

/** Gives a value's JSON, the same each time. */
export type Snapshot = () => string;

const untaken = new WeakMap<Vertex, Snapshot>();

/**
 * Encodes as late as it can. Apps often store an object and then fill it in through their own reference,
 * which no proxy sees; if they do so in the same tick, clients still get it all.
 */
export function snapshot(value: unknown): Snapshot {
  const vertex = Vertex.find(value);
  const waiting = vertex && untaken.get(vertex);
  if (waiting) return waiting;
  let json: string | undefined;
  const take = (): string => {
    if (json !== undefined) return json;
    if (vertex) untaken.delete(vertex);
    try {
      return (json = encode(value));
    } catch (error) {
      console.error('push-model: a value of the model has no JSON, so clients get null for it.', error);
      return (json = 'null');
    }
  };
  if (vertex) untaken.set(vertex, take);
  return take;
}

/** Call before `vertex` changes. Else clients would get the change twice: in a snapshot, and as a patch. */
export function takeSnapshots(vertex: Vertex): void {
  for (const each of vertex.lineage()) untaken.get(each)?.();
}
