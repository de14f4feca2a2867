import pageClient from 'socketstream';
import { connect, type Link, type ModelLink } from 'ss-angular/client';
import type { ActionArgs, ActionName, ModelValue, ModelWhere } from 'ss-angular/types';
import { same, typeOf } from '../same.js';

type Orders = { id: number; placed: string; note?: string }[];
type Shipped = { id: number; note?: string; at: string };
const ss = connect('http://localhost:3000');

same<ModelValue<'orders'>, Orders>(true);
same<ModelValue<'people.user'>, { name: string; message: string }>(true);
same<ModelValue<'page'>, number | null>(true);
same<ModelValue<'classic'>, unknown>(true);
same<ModelWhere<'classic'>, unknown>(true);
same<ModelWhere<'people.user'>, string>(true);
same<
  ActionName,
  | `orders.${'ship' | 'total' | 'clear' | 'count'}`
  | `checked.${'find' | 'loose' | 'plain'}`
  | 'shop.byHand.ping'
>(true);
same<ActionArgs<'orders.ship'>, Parameters<(id: number, note?: string) => void>>(true);

typeOf(ss.linkModel('orders', { state: 'open' })).is<ModelLink<Orders, ModelWhere<'orders'>>>(true);
export const anyLink: Link<Orders> = ss.linkModel('orders', { state: 'open' });
ss.linkModel('orders', { state: 'open' }, (orders) => typeOf(orders).is<Orders>(true));
ss.linkModel('clock', (now) => typeOf(now).is<string>(true));
ss.linkModel('classic', (value) => typeOf(value).is<unknown>(true));
ss.linkModel('classic', { anything: 1 });
ss.linkModel('page', { number: '2' });
ss.linkModel('byHand', { id: 1 });
typeOf(ss.linkModel('byHand').value).is<string[] | undefined>(true);
ss.unlinkModel('orders', { state: 'open' });
// @ts-expect-error: no such model
ss.linkModel('order', { state: 'open' });
// @ts-expect-error: no such state
ss.linkModel('orders', { state: 'lost' });
// @ts-expect-error: no such member
ss.linkModel('orders', { state: 'open', page: 2 });
// @ts-expect-error: the where is missing
ss.linkModel('orders');
// @ts-expect-error: the where is missing here too
ss.linkModel('orders', () => {});
// @ts-expect-error: the model takes no where
ss.linkModel('clock', { zone: 'UTC' });
// @ts-expect-error: the schema's output is not its input
ss.linkModel('page', { number: 2 });
// @ts-expect-error: without its where it would end nothing
ss.unlinkModel('orders');

typeOf(ss.rpc('orders.ship', 1)).is<Promise<Shipped>>(true);
typeOf(ss.rpc('orders.total', 1, 2, 3)).is<Promise<number>>(true);
typeOf(ss.rpc('orders.count')).is<Promise<unknown>>(true);
typeOf(ss.rpc('orders.clear')).is<Promise<unknown>>(true);
typeOf(ss.rpc('shop.byHand.ping')).is<Promise<'pong'>>(true);
ss.rpc('orders.ship', 1, 'fragile', (shipped) => typeOf(shipped).is<Shipped>(true));
ss.rpc('orders.ship', 1, (shipped) => typeOf(shipped).is<Shipped>(true));
ss.rpc('orders.total', 1, 2, (total) => typeOf(total).is<number>(true));
ss.rpc('orders.count', (a: number, b: number) => a + b);
// @ts-expect-error: no such action
ss.rpc('orders.sink', 1);
// @ts-expect-error: clients cannot call it
ss.rpc('orders._secret');
// @ts-expect-error: an id is a number
ss.rpc('orders.ship', '1');
// @ts-expect-error: the id is missing
ss.rpc('orders.ship');
// @ts-expect-error: the id is missing here too
ss.rpc('orders.ship', () => {});
// @ts-expect-error: one argument too many
ss.rpc('orders.count', 1);

typeOf(ss.rpc.with({ retry: true })('checked.find', '7')).is<Promise<number>>(true);
ss.rpc('checked.find', '7', true, (id) => typeOf(id).is<number>(true));
// @ts-expect-error: the schema's output is not its input
ss.rpc('checked.find', 7);
// @ts-expect-error: a schema that takes anything leaves the action's own parameters
ss.rpc('checked.loose', 7);
// @ts-expect-error: so does an action with no schema
ss.rpc('checked.plain', '7');

const orders = ss.linkModel('orders', { state: 'open' });
orders.setWhere({ state: 'shipped' });
// @ts-expect-error: a new where is checked too
orders.setWhere({ state: 'lost' });
// @ts-expect-error: a guess returns the new value
orders.edit((rows) => rows.length);
const guessing = ss.rpc.with({ optimistic: [orders.edit((rows) => rows.slice(1))] });
typeOf(guessing('orders.ship', 1)).is<Promise<Shipped>>(true);
// @ts-expect-error: an id is still a number
guessing('orders.ship', '1');
// @ts-expect-error: no such option
ss.rpc.with({ optimist: [] });

typeOf(pageClient.linkModel('clock')).is<ModelLink<string, ModelWhere<'clock'>>>(true);
typeOf(require('socketstream').linkModel('clock')).is<ModelLink<string, ModelWhere<'clock'>>>(true);
typeOf(pageClient.load.code('mail')).is<Promise<void>>(true);
