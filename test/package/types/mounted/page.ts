import { connect } from 'ss-angular/client';

const ss = connect('https://shop.example', { token: async () => localStorage.getItem('token') });

export const placed: string | undefined = ss.linkModel('orders', { state: 'open' }).value?.[0]?.placed;
export const shipped: Promise<{ id: number; by: string }> = ss.rpc('orders.ship', 1);

// @ts-expect-error: no such state
ss.linkModel('orders', { state: 'lost' });
// @ts-expect-error: an id is a number
void ss.rpc('orders.ship', '1');
// @ts-expect-error: a token comes from a function
connect('https://shop.example', { token: 'abc' });
