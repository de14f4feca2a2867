import type { Actions } from 'ss-angular/socketstream';
import { typeOf } from '../../../same.js';

export const actions = ((req, res, ss) => ({
  async ship(id: number, note?: string) {
    typeOf(req.session.cart).is<string[] | undefined>(true);
    ss.shipped.add(id);
    await ss.model.refresh('orders', { state: 'open' });
    await ss.model.refresh('orders');
    // @ts-expect-error: no such model
    await ss.model.refresh('order');
    // @ts-expect-error: no such state
    await ss.model.refresh('orders', { state: 'lost' });
    return { id, note, at: new Date() };
  },
  async total(...ids: number[]) {
    return ids.length;
  },
  async clear() {
    res(await ss.rpc('orders.total', 1));
  },
  count: () => res(3, 4),
  _secret: () => res(),
  limit: 3,
})) satisfies Actions;
