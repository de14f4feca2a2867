// Changes the orders from outside the app. It knows the SQLite file, and nothing of the server or its browsers.
//   npm run example:write                   a change every half second, until Ctrl-C
//   npm run example:write -- 1999 packed    one change
import { addOrder, database, isState, setState, STATES, type State } from './server/database';

function moveOneOn(from: State, to: State): string | undefined {
  const newest = 'SELECT id FROM orders WHERE state = ? ORDER BY id DESC LIMIT 3';
  const [row] = database.prepare(`SELECT id FROM (${newest}) ORDER BY random()`).all(from) as {
    id: number;
  }[];
  return row && setState(row.id, to) ? `Order ${row.id} is ${to}` : undefined;
}

/** The oldest order makes room, so that the file stays the size that it is. */
const placeOne = database.transaction((): string => {
  const [{ first, last }] = database
    .prepare('SELECT min(id) AS first, max(id) AS last FROM orders')
    .all() as {
    first: number;
    last: number;
  }[];
  addOrder(last + 1, new Date());
  database.prepare('DELETE FROM orders WHERE id = ?').run(first);
  return `Order ${last + 1} is new`;
}).immediate;

const changes = [() => placeOne(), () => moveOneOn('new', 'packed'), () => moveOneOn('packed', 'shipped')];
const [id, state] = process.argv.slice(2);

if (id === undefined) {
  let turn = 0;
  setInterval(() => console.log(changes[turn++ % changes.length]() ?? placeOne()), 500);
} else if (isState(state) && setState(Number(id), state)) {
  console.log(`Order ${id} is ${state}`);
} else {
  console.error(`Give the number of an order that exists, and one of ${STATES.join(', ')}`);
  process.exitCode = 1;
}
