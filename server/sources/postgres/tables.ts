import type { Statement } from './statement';

/** A table that polls read, as the reader of the log needs it. */
export interface Table {
  /** What polls know it by: for a partition, the table that it is part of. */
  name: string;
  /** The columns that reads are pinned on, and for each whether the log gives its old value. */
  pinned: Map<string, boolean>;
}

/** The tables that polls have read, by `schema.table`. */
export class Tables extends Map<string, Table> {
  /** Returns the names whose changes have so far been told under a partition's own name. */
  learn({ reads }: Statement): Set<string> {
    const renamed = new Set<string>();
    for (const { relation, pins } of reads) {
      const { table, name, columns } = relation;
      if (!this.has(table)) {
        this.set(table, { name, pinned: new Map() });
        if (name !== table) renamed.add(name);
      }
      for (const { column } of pins) this.get(table)!.pinned.set(column, columns![column].keyed);
    }
    return renamed;
  }
}
