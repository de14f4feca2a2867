import { createServer } from 'node:http';
import { mount, type ActionFiles, type Models } from 'ss-angular/server';

export const models = {
  orders: {
    share: 'user',
    cluster: true,
    poll: async (where: { state: 'open' | 'shipped' }, { userId }) => [
      { id: 1, state: where.state, owner: `${userId}`, placed: new Date() },
    ],
  },
} satisfies Models;

export const rpc = {
  orders: {
    actions: (req, _res, ss) => ({
      async ship(id: number) {
        await ss.model.refresh('orders');
        return { id, by: `${req.session.userId}` };
      },
    }),
  },
} satisfies ActionFiles;

const live = mount(createServer(), {
  models,
  rpc,
  pollFreq: 500,
  cluster: true,
  release: process.env.GIT_COMMIT,
  handshake: [(_req, _res, next) => next()],
  authenticate: async (request, token) => request.user ?? (token && { userId: token, expiresAt: new Date() }),
});

void live.model.refresh('orders', { state: 'open' });
// @ts-expect-error: no such model
void live.model.refresh('order');
// @ts-expect-error: cluster is true or false
mount(createServer(), { models: { rows: { cluster: 'yes' } } });
// @ts-expect-error: no such option
mount(createServer(), { pollFrequency: 500 });
