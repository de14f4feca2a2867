import type { IncomingMessage } from 'node:http';
import { Budget, type Payer } from '../budget';
import type { Limits } from './options';
import { overLimit } from './response';

export const NO_ROOM = overLimit('This connection holds all the memory that it may just now');

/** One connection's limits, and the memory that it shares with the others of its mount. */
export interface Account {
  limits: Limits;
  payer: Payer;
  calls: Budget;
  subscriptions: Budget;
}

/** Gives each connection of one mount its account. */
export function accounts(limits: Limits): (request: IncomingMessage) => Account {
  const calls = new Budget(limits.totalCallBytes);
  const subscriptions = new Budget(limits.totalSubscriptionBytes);
  let lastId = 0;
  return ({ socket }) => {
    const payer = { socketId: `${++lastId}`, clientIp: socket.remoteAddress };
    return { limits, payer, calls, subscriptions };
  };
}
