import { overlap, type Pins } from './values';

/** That `reader` read the rows of `name` that have these values. With no name, it read everything. */
export interface Read<Reader> {
  readonly reader: Reader;
  readonly name: string | undefined;
  readonly pins: Pins;
}

/** Reads that a change may bear on. */
export interface Match<Reader> {
  readonly reads: ReadonlySet<Read<Reader>>;
  /** Whether the change says enough to single them out. */
  readonly certain: boolean;
}

/** The reads of one name that pin the same fields. */
interface Shelf<Reader> {
  all: Set<Read<Reader>>;
  byValue: Map<string, Map<string, Set<Read<Reader>>>>;
}

function entry<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  if (!map.has(key)) map.set(key, create());
  return map.get(key)!;
}

const shelfKey = (pins: Pins): string => JSON.stringify([...pins.keys()].sort());
const sizeOf = (sets: ReadonlySet<unknown>[]): number => sets.reduce((sum, set) => sum + set.size, 0);

/** Finds the reads that a change bears on, without looking at those that are pinned to other values. */
export class Catalog<Reader> {
  private readonly all = new Set<Read<Reader>>();
  private readonly byName = new Map<string | undefined, Map<string, Shelf<Reader>>>();

  add(read: Read<Reader>): void {
    const shelves = entry(this.byName, read.name, () => new Map<string, Shelf<Reader>>());
    const shelf = entry(shelves, shelfKey(read.pins), (): Shelf<Reader> => {
      return { all: new Set(), byValue: new Map() };
    });
    this.all.add(read);
    shelf.all.add(read);
    for (const [field, texts] of read.pins) {
      const byText = entry(shelf.byValue, field, () => new Map<string, Set<Read<Reader>>>());
      for (const text of texts) entry(byText, text, () => new Set()).add(read);
    }
  }

  delete(read: Read<Reader>): void {
    const shelves = this.byName.get(read.name)!;
    const key = shelfKey(read.pins);
    const shelf = shelves.get(key)!;
    this.all.delete(read);
    shelf.all.delete(read);
    for (const [field, texts] of read.pins) {
      const byText = shelf.byValue.get(field)!;
      for (const text of texts) {
        const reads = byText.get(text);
        if (reads?.delete(read) && reads.size === 0) byText.delete(text);
      }
    }
    if (shelf.all.size === 0) shelves.delete(key);
    if (shelves.size === 0) this.byName.delete(read.name);
  }

  match(name: string | undefined, pins: Pins): Match<Reader>[] {
    if (name === undefined) return [{ reads: this.all, certain: false }];
    const matches: Match<Reader>[] = [];
    for (const { all } of this.byName.get(undefined)?.values() ?? []) {
      matches.push({ reads: all, certain: false });
    }
    for (const shelf of this.byName.get(name)?.values() ?? []) {
      const narrowest = this.narrow(shelf, pins);
      if (narrowest) for (const reads of narrowest) matches.push({ reads, certain: true });
      else matches.push({ reads: shelf.all, certain: shelf.byValue.size === 0 });
    }
    return matches;
  }

  /** The readers among `matches`, or nothing if there are more than `most`. */
  readers(matches: Match<Reader>[], pins: Pins, most: number): Set<Reader> | undefined {
    const readers = new Set<Reader>();
    for (const { reads } of matches) {
      for (const read of reads) {
        if (overlap(read.pins, pins) && readers.add(read.reader).size > most) return undefined;
      }
    }
    return readers;
  }

  /** Goes by the field that leaves the fewest: of `{ tenant, id }`, the id. */
  private narrow(shelf: Shelf<Reader>, pins: Pins): Set<Read<Reader>>[] | undefined {
    let fewest: Set<Read<Reader>>[] | undefined;
    for (const [field, byText] of shelf.byValue) {
      const found = pins.get(field)?.flatMap((text) => byText.get(text) ?? []);
      if (found && (!fewest || sizeOf(found) < sizeOf(fewest))) fewest = found;
    }
    return fewest;
  }
}
