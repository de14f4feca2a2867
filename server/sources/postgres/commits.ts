import { log } from '../log';
import type { Source } from '../source';
import type { Values } from '../values';
import type { Events, Row, RowChange } from './decoders';
import type { Snapshot } from './snapshot';
import type { Table, Tables } from './tables';

/** The most rows whose values are held. Beyond that, a change counts as one of its whole table. */
const MAX_ROWS = 2000;
/** A longer value counts as unknown. */
const MAX_VALUE_LENGTH = 1000;

/** For each table, the rows that changed, or null for any of them. */
type Changes = Map<string, Values[] | null>;

/**
 * Holds what the log tells of until a query would see it. A commit is logged a moment before it is visible, and
 * a poll in that moment would be the last, and miss it.
 */
export class Commits implements Events {
  private open: Changes = new Map();
  private waiting: { xid: number; changes: Changes }[] = [];
  private rows = 0;
  private readonly advised = new Set<string>();

  /** `hurry` is called for a commit to a table that polls read. */
  constructor(
    private readonly source: Source,
    private readonly tables: Tables,
    private readonly hurry: () => void,
  ) {}

  get areWaiting(): boolean {
    return this.waiting.length > 0;
  }

  changed(name: string, row?: () => RowChange): void {
    const table = this.tables.get(name);
    const rows = this.open.get(name);
    if (rows === null) return;
    if (!row || !table?.pinned.size || this.rows >= MAX_ROWS) {
      this.rows -= rows?.length ?? 0;
      this.open.set(name, null);
      return;
    }
    const change = row();
    if (change.before) this.advise(name, table);
    const versions = versionsOf(table, change);
    this.rows += versions.length;
    if (rows) rows.push(...versions);
    else this.open.set(name, versions);
  }

  committed(xid: number): void {
    const changes = this.open;
    this.open = new Map();
    this.waiting.push({ xid, changes });
    this.hurryFor(changes);
  }

  /** Tells the source of the commits that `snapshot` sees. */
  release(snapshot: Snapshot): void {
    this.waiting = this.waiting.filter(({ xid, changes }) => {
      if (!snapshot.sees(xid)) {
        this.hurryFor(changes);
        return true;
      }
      for (const [table, rows] of changes) {
        this.rows -= rows?.length ?? 0;
        for (const values of rows ?? [undefined])
          this.source.changed(this.tables.get(table)?.name ?? table, values);
      }
    });
  }

  clear(): void {
    [this.open, this.waiting, this.rows] = [new Map(), [], 0];
  }

  private hurryFor(changes: Changes): void {
    if ([...changes.keys()].some((name) => this.tables.has(name))) this.hurry();
  }

  private advise(table: string, { name, lacking }: Table): void {
    if (lacking === undefined || this.advised.has(name)) return;
    this.advised.add(name);
    log(
      'info',
      `PostgreSQL does not log the old ${lacking} of a row of ${name}, so an update or a delete also wakes the ` +
        `channels of other values. To wake only the row's, give ${table === name ? 'the table' : 'each partition'} ` +
        'REPLICA IDENTITY FULL.',
    );
  }
}

/** A copy, because a slice of a line would keep all of the line in memory. */
function kept(value: Row[string]): Row[string] {
  if (!value) return value;
  return value.length > MAX_VALUE_LENGTH ? undefined : Buffer.from(value).toString();
}

/** The pinned columns of the row as it was and as it is. */
function versionsOf(table: Table, { before, after }: RowChange): Values[] {
  const pick = (valueOf: (column: string, keyed: boolean) => Row[string]): Values =>
    Object.fromEntries([...table.pinned].map(([column, keyed]) => [column, kept(valueOf(column, keyed))]));
  const versions = after ? [pick((column) => after[column])] : [];
  if (!before) return versions;

  // With no old row, the key has not changed. An old row leaves out its nulls.
  const old = Object.keys(before).length > 0 ? before : undefined;
  const was = (column: string): Row[string] => (old ? (column in old ? old[column] : null) : after?.[column]);
  return [...versions, pick((column, keyed) => (keyed ? was(column) : undefined))];
}
