import { database, isState, type Order, type State } from '../database';

export const use = ['session', 'user.required'];

/** Polled once for all who watch the same state. Each of them is sent only what has changed. */
export function poll(where: { state?: State }): Order[] {
  // The where comes from a browser, whatever its type says.
  const state = isState(where?.state) ? where.state : null;
  return database
    .prepare('SELECT * FROM orders WHERE :state IS NULL OR state = :state ORDER BY id DESC')
    .all({ state }) as Order[];
}
