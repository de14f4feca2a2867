// Changes the orders from outside the app. It knows the database, and nothing of the server or its browsers.
//   npm run example:write                   a change every half second, until Ctrl-C
//   npm run example:write -- 1999 packed    one change
import { setTimeout as sleep } from 'node:timers/promises';
import { addOrder, database, isState, setState, STATES, type State } from './server/database';

async function moveOneOn(from: State, to: State): Promise<string | undefined> {
  const newest = 'SELECT id FROM orders WHERE state = $1 ORDER BY id DESC LIMIT 3';
  const rows = await database.query<{ id: number }>(newest, [from]);
  const row = rows[Math.floor(Math.random() * rows.length)];
  return row && (await setState(row.id, to)) ? `Order ${row.id} is ${to}` : undefined;
}

/** The oldest order makes room, so that the table stays the size that it is. */
async function placeOne(): Promise<string> {
  const [{ oldest, newest }] = await database.query<{ oldest: number; newest: number }>(
    'SELECT min(id) AS oldest, max(id) AS newest FROM orders',
  );
  await addOrder(newest + 1);
  await database.query('DELETE FROM orders WHERE id = $1', [oldest]);
  return `Order ${newest + 1} is new`;
}

async function keepChanging(): Promise<void> {
  const changes = [placeOne, () => moveOneOn('new', 'packed'), () => moveOneOn('packed', 'shipped')];
  for (let turn = 0; ; turn++) {
    await sleep(500);
    console.log((await changes[turn % changes.length]()) ?? (await placeOne()));
  }
}

async function changeOne(id: number, state: string): Promise<void> {
  if (isState(state) && (await setState(id, state))) {
    console.log(`Order ${id} is ${state}`);
  } else {
    console.error(`Give the number of an order that exists, and one of ${STATES.join(', ')}`);
    process.exitCode = 1;
  }
  await database.close();
}

const [id, state] = process.argv.slice(2);
void (id === undefined ? keepChanging() : changeOne(Number(id), state));
