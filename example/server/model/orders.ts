import { database, isState, type Order, type State } from '../database';

const MOST = 1000;

export const use = ['session', 'user.required'];

/** Polled once for all who watch the same where. Each of them is sent only what has changed. */
export function poll(where: { state?: State; limit?: number }): Promise<Order[]> {
  // The where comes from a browser, whatever its type says.
  const limit = Math.min(Math.max(Math.floor(Number(where?.limit)) || MOST, 1), MOST);
  return isState(where?.state)
    ? database.query('SELECT * FROM orders WHERE state = $1 ORDER BY id DESC LIMIT $2', [where.state, limit])
    : database.query('SELECT * FROM orders ORDER BY id DESC LIMIT $1', [limit]);
}
