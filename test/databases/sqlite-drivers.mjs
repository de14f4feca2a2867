import { join } from 'node:path';
import BetterSqlite3 from 'better-sqlite3';
import Libsql from 'libsql';
import { folder } from '../support/folder.mjs';

/** Node 20 has no `node:sqlite`. */
export const DRIVERS = {
  'better-sqlite3': BetterSqlite3,
  libsql: Libsql,
  'node:sqlite': process.getBuiltinModule('node:sqlite')?.DatabaseSync,
};

export const newFile = () => join(folder(), 'shop.db');

export const SHOP = `
  PRAGMA foreign_keys = ON;
  PRAGMA synchronous = OFF;
  CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT);
  CREATE TABLE orders (id INTEGER PRIMARY KEY, customer INT REFERENCES customers ON DELETE CASCADE, total INT);
  CREATE INDEX by_customer ON orders (customer);
  CREATE TABLE audit (note TEXT);
  CREATE TABLE tags (name TEXT PRIMARY KEY) WITHOUT ROWID;
  CREATE TRIGGER note AFTER UPDATE ON orders BEGIN INSERT INTO audit VALUES ('updated'); END;
  CREATE VIEW sales AS SELECT name, sum(total) AS total FROM orders JOIN customers c ON c.id = customer GROUP BY 1;
  INSERT INTO customers VALUES (1, 'Ann'), (2, 'Bob');
  INSERT INTO orders VALUES (1, 1, 10), (2, 2, 20);
  INSERT INTO tags VALUES ('new');`;
