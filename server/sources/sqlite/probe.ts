import { quoteName, type Connection } from './connection';

/** Counters that move when the database changes. */
export interface Stamp {
  /** With each row that this connection writes. */
  own: string;
  /** With each commit of any other. */
  others: string;
  schema: string;
}

/** Takes stamps of the files that a connection had open when this was made. */
export class Probe {
  private readonly schemas: string[];
  private readonly statements;
  /** With a write-ahead log, a reader never meets a writer's lock. */
  private readonly mayWait: boolean;

  constructor(private readonly connection: Connection) {
    const names = [...connection.schemas().values()].filter((name) => name !== 'temp');
    this.schemas = names.map(quoteName);
    this.statements = [
      'SELECT total_changes() AS own, data_version FROM pragma_data_version',
      ...this.schemas.slice(1).map((schema) => `PRAGMA ${schema}.data_version`),
    ].map((sql) => connection.prepare(sql));
    const modes = this.schemas.map((schema) => connection.pragma(`${schema}.journal_mode`));
    this.mayWait = modes.some((mode) => mode !== 'wal');
  }

  stamp(last: Stamp | undefined): Stamp {
    const take = (): Stamp => {
      const rows = this.statements.map((statement) => statement.all()[0]);
      const others = rows.map((row) => row.data_version).join();
      const schema = others === last?.others ? last.schema : this.schemaVersions();
      return { own: `${rows[0].own}`, others, schema };
    };
    return this.mayWait ? this.connection.withoutWaiting(take) : take();
  }

  private schemaVersions(): string {
    return this.schemas.map((schema) => this.connection.pragma(`${schema}.schema_version`)).join();
  }
}
