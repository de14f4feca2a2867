import { database, STATES, type State } from '../database';

interface Total {
  state: State;
  count: number;
  cents: number;
}

export const use = ['session', 'user.required'];
export const key = 'state';

export async function poll(): Promise<Total[]> {
  const totals = await database.query<Total>(`
    SELECT state, CAST(count(*) AS INTEGER) AS count, CAST(sum(cents) AS INTEGER) AS cents
    FROM orders GROUP BY state`);
  return STATES.map(
    (state) => totals.find((total) => total.state === state) ?? { state, count: 0, cents: 0 },
  );
}
