import { connect, type Connection } from './connection';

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

const connection = connect();

/** An order whose details follow from its number, so that every new database is alike. */
function rowOf(id: number, placed: Date, state: State): unknown[] {
  const who = (id * 7) % CUSTOMERS.length;
  const [product, price] = PRODUCTS[(id * 3) % PRODUCTS.length];
  const quantity = 1 + ((id * 5) % 12);
  return [id, CUSTOMERS[who], CITIES[who], product, quantity, quantity * price, state, placed.toISOString()];
}

function insert(rows: unknown[][]): Promise<unknown> {
  let count = 0;
  const tuples = rows.map((row) => `(${row.map(() => `$${++count}`).join()})`);
  return connection.query(`INSERT INTO orders VALUES ${tuples.join()} ON CONFLICT DO NOTHING`, rows.flat());
}

async function createOrders(): Promise<void> {
  await connection.query(`CREATE TABLE IF NOT EXISTS orders (
    id INTEGER PRIMARY KEY, customer TEXT, city TEXT, product TEXT,
    quantity INTEGER, cents INTEGER, state TEXT, placed TEXT
  )`);
  if ((await connection.query('SELECT 1 FROM orders LIMIT 1')).length > 0) return;
  const mix: State[] = ['new', 'new', 'packed', 'new', 'shipped', 'packed', 'shipped'];
  const aged = (age: number): unknown[] =>
    rowOf(2000 - age, new Date(Date.now() - age * 7 * 60_000), age < 280 ? mix[age % mix.length] : 'shipped');
  await insert(Array.from({ length: 1000 }, (_, age) => aged(age)));
}

const created = createOrders();

export const database: Connection = {
  query: (sql, values) => created.then(() => connection.query(sql, values)),
  close: () => created.then(connection.close),
};

export const isState = (value: unknown): value is State => STATES.includes(value as State);

/** False if there is no such order. */
export async function setState(id: number, state: State): Promise<boolean> {
  if (!Number.isSafeInteger(id)) return false;
  const update = 'UPDATE orders SET state = $1 WHERE id = CAST($2 AS BIGINT) RETURNING id';
  return (await database.query(update, [state, id])).length > 0;
}

export async function addOrder(id: number): Promise<void> {
  await created;
  await insert([rowOf(id, new Date(), 'new')]);
}
