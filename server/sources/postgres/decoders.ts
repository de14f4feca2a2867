// Turns the messages of PostgreSQL's two output plugins into the same few events.
import type { Client } from './driver';
import { NAME, unquote } from './plan';

/** A column that is missing, or undefined, is not in the message. */
export type Row = Record<string, string | null | undefined>;

export interface RowChange {
  /** Not for an insert. The old row has only key columns, and for an update only if one of them changed. */
  before?: Row;
  /** Not for a delete. */
  after?: Row;
}

export interface Events {
  /** `row` is called only if the values matter. Without it, any row may have changed. */
  changed(table: string, row?: () => RowChange): void;
  /** `xid` is the transaction's number, in 32 bits. */
  committed(xid: number): void;
}

export interface Decoder {
  name: string;
  start(client: Client, slot: string, lsn: string): Promise<unknown>;
  decode(message: Buffer): void;
}

/** What is used of `pg-logical-replication`'s plugins. */
export interface Plugins {
  TestDecodingPlugin: new (options: object) => Pick<Decoder, 'name' | 'start'>;
  PgoutputPlugin: new (
    options: object,
  ) => Pick<Decoder, 'name' | 'start'> & { parse(message: Buffer): Message };
}

interface Relation {
  schema: string;
  name: string;
}

type Message =
  | { tag: 'begin'; xid: number }
  | { tag: 'commit' }
  | { tag: 'relation'; columns: { parser: unknown }[] }
  | { tag: 'truncate'; relations: Relation[] }
  | { tag: 'insert' | 'update' | 'delete'; relation: Relation; key?: Row; old?: Row; new?: Row };

const TABLE = new RegExp(String.raw`(${NAME})\.(${NAME})(?:, |: (INSERT|UPDATE|DELETE|TRUNCATE):)`, 'y');
/** Up to a column's value, or to where the new row begins. */
const FIELD = new RegExp(String.raw` (?:(old-key|new-tuple):|(${NAME})\[(?:"[^"]*"|[^":])*\]:)`, 'y');

/** Where the value that begins at `from` ends. A pattern would overflow its stack on a long text. */
function endOfValue(line: string, from: number): number {
  if (line[from] === "'") {
    do from = line.indexOf("'", from + 1) + 1;
    while (from > 0 && line[from] === "'");
    if (from === 0) throw new Error('A text in the log has no end');
  }
  const space = line.indexOf(' ', from);
  return space < 0 ? line.length : space;
}

function valueOf(text: string): Row[string] {
  if (text.startsWith("'")) return text.slice(1, -1).replaceAll("''", "'");
  if (text === 'null') return null;
  return text === 'unchanged-toast-datum' ? undefined : text;
}

/** Reads ` old-key: id[integer]:1 new-tuple: id[integer]:2 name[text]:'it''s'`. */
function parseRows(line: string, from: number, action: string): RowChange {
  const [before, after]: Row[] = [Object.create(null), Object.create(null)];
  let row = action === 'DELETE' ? before : after;
  FIELD.lastIndex = from;
  for (let field; (field = FIELD.exec(line));) {
    if (field[1]) row = field[1] === 'old-key' ? before : after;
    else {
      const start = FIELD.lastIndex;
      FIELD.lastIndex = endOfValue(line, start);
      row[unquote(field[2])] = valueOf(line.slice(start, FIELD.lastIndex));
    }
  }
  return { before: action === 'INSERT' ? undefined : before, after: action === 'DELETE' ? undefined : after };
}

/**
 * Needs nothing in the database. The library's parser is not used: it builds every row, and most rows are of no
 * interest here.
 */
export function testDecoding({ TestDecodingPlugin }: Plugins, events: Events): Decoder {
  const plugin = new TestDecodingPlugin({ includeXids: true, skipEmptyXacts: true });
  return {
    name: plugin.name,
    start: (...args) => plugin.start(...args),
    decode(message) {
      const line = message.toString();
      if (line.startsWith('COMMIT ')) return events.committed(Number(line.slice('COMMIT '.length)));
      if (!line.startsWith('table ')) return;
      TABLE.lastIndex = 'table '.length;
      for (let action: string | undefined; !action;) {
        const match = TABLE.exec(line);
        if (!match) throw new Error('The log has a line of an unknown form');
        const [verb, from] = [(action = match[3]), TABLE.lastIndex];
        const row = verb && verb !== 'TRUNCATE' ? () => parseRows(line, from, verb) : undefined;
        events.changed(`${unquote(match[1])}.${unquote(match[2])}`, row);
      }
    },
  };
}

/** For the tables of a publication. */
export function pgoutput({ PgoutputPlugin }: Plugins, events: Events, publication: string): Decoder {
  // The library puts the name into a quoted list as it is.
  const quoted = `"${publication.replaceAll('"', '""').replaceAll("'", "''")}"`;
  const plugin = new PgoutputPlugin({ protoVersion: 1, publicationNames: [quoted] });
  const nameOf = ({ schema, name }: Relation): string => `${schema}.${name}`;
  let xid = 0;
  return {
    name: plugin.name,
    start: (...args) => plugin.start(...args),
    decode(bytes) {
      const message = plugin.parse(bytes);
      switch (message.tag) {
        case 'begin':
          return void (xid = message.xid >>> 0);
        case 'commit':
          return events.committed(xid);
        case 'relation':
          // The app's own parsers may lose digits.
          return message.columns.forEach((column) => (column.parser = String));
        case 'truncate':
          return message.relations.forEach((relation) => events.changed(nameOf(relation)));
        case 'insert':
        case 'update':
        case 'delete':
          return events.changed(nameOf(message.relation), () => ({
            before: message.tag === 'insert' ? undefined : (message.old ?? message.key ?? {}),
            after: message.new,
          }));
      }
    },
  };
}
