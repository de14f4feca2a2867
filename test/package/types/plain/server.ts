import { createServer } from 'node:http';
import ssAngular from 'ss-angular';
import { mount } from 'ss-angular/push-model';
import 'ss-angular/register';
import ss, { type Actions, type Middleware } from 'ss-angular/socketstream';

ss.responders.add(ssAngular, { pollFreq: 500 });
// @ts-expect-error: no such setting
ss.responders.add(ssAngular, { pollFrequency: 500 });
ss.client.define('main', { view: 'app.html', code: ['app'] });
ss.http.route('/', (_req, res) => res.serveClient('main'));
const server = createServer(ss.http.middleware);
ss.start(server);
mount(server, '/push', { count: 1 });

export const required = (): Middleware => (req, res, next) => (req.session.userId ? next() : res(false));

export const actions: Actions = (req, res, { model, publish }) => ({
  async ship(id: number) {
    await model.refresh('any', { id });
    publish.all('shipped', id, (await model.presence<{ name: string }>('any'))[0]?.name);
    res(req.session.userId);
  },
});
