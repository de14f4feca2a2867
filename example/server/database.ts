import { join } from 'node:path';
import Database from 'libsql';

export const STATES = ['new', 'packed', 'shipped'] as const;
export type State = (typeof STATES)[number];

export interface Order {
  id: number;
  customer: string;
  city: string;
  product: string;
  quantity: number;
  cents: number;
  state: State;
  placed: string;
}

const CUSTOMERS = [
  'Harbour Café',
  'Fern & Kettle',
  'Night Owl Books',
  'The Copper Pot',
  'Juniper Bakery',
  'Platform Nine',
  'Little Orchard',
  'Slate Street Deli',
  'The Boathouse',
  'Marigold Hotel',
  'Two Bridges',
];
const CITIES = [
  'Lisbon',
  'Oslo',
  'Ghent',
  'Turin',
  'Leeds',
  'Kraków',
  'Lyon',
  'Porto',
  'Aarhus',
  'Graz',
  'Cork',
];
const PRODUCTS = [
  ['Espresso blend', 1850],
  ['Ethiopian filter', 2400],
  ['Paper filters', 475],
  ['Hand grinder', 6900],
  ['Colombian decaf', 2125],
  ['Pouring kettle', 5450],
  ['Stoneware cups', 1200],
] as const;

export const database = new Database(process.env.ORDERS_DB || join(__dirname, '../orders.db'));

// Another process writes to this file too. With a write-ahead log, a poll never has to wait for it.
database.exec('PRAGMA busy_timeout = 5000; PRAGMA journal_mode = WAL');

export const isState = (value: unknown): value is State => STATES.includes(value as State);

/** False if there is no such order. */
export function setState(id: number, state: State): boolean {
  return database.prepare('UPDATE orders SET state = ? WHERE id = ?').run(state, id).changes > 0;
}

/** An order whose details follow from its number, so that every new file is alike. */
export function addOrder(id: number, placed: Date, state: State = 'new'): void {
  const who = (id * 7) % CUSTOMERS.length;
  const [product, price] = PRODUCTS[(id * 3) % PRODUCTS.length];
  const quantity = 1 + ((id * 5) % 12);
  database
    .prepare('INSERT INTO orders VALUES (?, ?, ?, ?, ?, ?, ?, ?)')
    .run(id, CUSTOMERS[who], CITIES[who], product, quantity, quantity * price, state, placed.toISOString());
}

function createOrders(): void {
  if (database.prepare("SELECT 1 FROM sqlite_master WHERE name = 'orders'").all().length > 0) return;
  database.exec(`CREATE TABLE orders (
    id INTEGER PRIMARY KEY, customer TEXT, city TEXT, product TEXT,
    quantity INTEGER, cents INTEGER, state TEXT, placed TEXT
  )`);
  const mix: State[] = ['new', 'new', 'packed', 'new', 'shipped', 'packed', 'shipped'];
  for (let age = 0; age < 1000; age++) {
    addOrder(
      2000 - age,
      new Date(Date.now() - age * 7 * 60_000),
      age < 280 ? mix[age % mix.length] : 'shipped',
    );
  }
}

database.transaction(createOrders).immediate();
