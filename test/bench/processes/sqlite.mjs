// An app over a SQLite file, watched or not. With `write` alone it is another program on that file.
import { once } from 'node:events';
import { createServer } from 'node:http';
import connection from '../app/connection.js';
import { now, offer } from '../child.mjs';
import { product } from '../product.mjs';
import { serve } from '../stacks/ours.mjs';

const Database = product('libsql');

offer({
  open(file, { watched } = {}) {
    const db = new Database(file);
    db.exec('PRAGMA busy_timeout = 5000; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL');
    db.exec('CREATE TABLE IF NOT EXISTS totals (id INTEGER PRIMARY KEY, total INTEGER)');
    connection.db = watched ? product('ss-angular/sqlite').watchSqlite(db) : db;
  },

  async serve() {
    const server = createServer();
    serve(server, undefined, {});
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `127.0.0.1:${server.address().port}`;
  },

  /** Returns the time just before the write. */
  write(id, total) {
    const at = now();
    connection.db.prepare('REPLACE INTO totals VALUES (?, ?)').run(id, total);
    return at;
  },
});
