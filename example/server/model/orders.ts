import { database, isState, type Order, type State } from '../database';

export const use = ['session', 'user.required'];

/** Polled once for all who watch the same state. Each of them is sent only what has changed. */
export function poll(where: { state?: State }): Promise<Order[]> {
  // The where comes from a browser, whatever its type says.
  return isState(where?.state)
    ? database.query('SELECT * FROM orders WHERE state = $1 ORDER BY id DESC', [where.state])
    : database.query('SELECT * FROM orders ORDER BY id DESC');
}
