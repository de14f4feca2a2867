// Stands for the app's database. It is in memory, so that a server's CPU time is all its stack's.

/** Every state that the table has had. Each shares its unchanged rows with the one before. */
const versions = [];
const cursors = new Map();
const waiting = [];

const database = {
  /** For each query, when it came and how many wheres it served. */
  queries: [],

  get table() {
    return versions.at(-1);
  },

  commit(table) {
    versions.push(table);
    for (const wake of waiting.splice(0)) wake();
  },

  read() {
    database.queries.push({ at: performance.now(), wheres: 1 });
    return database.table;
  },

  rows(ids) {
    database.queries.push({ at: performance.now(), wheres: ids.length });
    return ids.map((id) => database.table.rows[id - 1]);
  },

  /** Gives each reader every version in turn, so that each of its polls finds exactly one edit. */
  async next(reader) {
    const version = cursors.get(reader) ?? 0;
    cursors.set(reader, version + 1);
    while (version >= versions.length) await new Promise((wake) => waiting.push(wake));
    database.queries.push({ at: performance.now(), wheres: 1 });
    return versions[version];
  },
};

module.exports = database;
