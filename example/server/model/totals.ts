import { database, STATES, type State } from '../database';

interface Total {
  state: State;
  count: number;
  cents: number;
}

export const use = ['session', 'user.required'];
export const key = 'state';

export function poll(): Total[] {
  const total = database.prepare(
    'SELECT :state AS state, count(*) AS count, total(cents) AS cents FROM orders WHERE state = :state',
  );
  return STATES.flatMap((state) => total.all({ state }) as Total[]);
}
