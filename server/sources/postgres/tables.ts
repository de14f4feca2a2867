import type { Statement } from './statement';

/** A table that polls read, as the reader of the log needs it. */
export interface Table {
  /** What polls know it by: for a partition, the table that it is part of. */
  name: string;
  /** The columns that reads are pinned on, and for each whether the log gives its old value. */
  pinned: Map<string, boolean>;
  /** A column whose old value some read would need, and the log does not give. */
  lacking?: string;
}

/** The tables that polls have read, by `schema.table`. */
export class Tables extends Map<string, Table> {
  learn({ reads }: Statement): void {
    for (const { relation, pins } of reads) {
      const table: Table = this.get(relation.table) ?? { name: relation.name, pinned: new Map() };
      this.set(relation.table, table);
      for (const { column, keyed } of pins) table.pinned.set(column, keyed);
      if (!pins.some(({ keyed }) => keyed)) table.lacking ??= pins[0]?.column;
    }
  }
}
