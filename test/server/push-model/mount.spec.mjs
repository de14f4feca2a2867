import { once } from 'node:events';
import { createServer } from 'node:http';
import connect from 'connect';
import { WebSocketServer } from 'ws';
import { CLOSE_CODES } from '#protocol/socket';
import { mount } from '#server/push-model/index';
import { request, useSites } from './site.mjs';

describe('A push-model mount', () => {
  const serve = useSites();
  const named = (name) => ({ name: () => name });

  const neighbours = {
    'a Connect app and a ws server': (server) => {
      server.on(
        'request',
        connect().use('/other', (request, response) => response.end('{"result":"other"}')),
      );
      new WebSocketServer({ server, path: '/other' }).on('connection', (socket) =>
        socket.on('message', () => socket.send('{"id":1,"result":"other"}')),
      );
    },
    'another mount': (server) => mount(server, '/other', named('other')),
  };
  for (const [name, addTo] of Object.entries(neighbours)) {
    for (const order of ['before', 'after']) {
      it(`shares its server with ${name}, added ${order} it`, async () => {
        const server = createServer();
        if (order === 'before') addTo(server);
        const site = await serve(named('model'), { server });
        if (order === 'after') addTo(server);
        const post = { method: 'POST', body: JSON.stringify(request(1, 'name')) };
        for (const each of ['model', 'other']) {
          expect((await (await site.connect({}, `/${each}?a=1`)).call('name')).result).toBe(each);
          expect((await (await site.fetch(post, `/${each}?a=1`)).json()).result).toBe(each);
        }
        expect((await site.fetch({}, '/neither')).status).toBe(404);
        await expectAsync(site.connect({}, '/neither')).toBeRejectedWithError(/40[04]/);
      });
    }
  }

  it('lets server.close() finish, and tells its clients to reconnect', async () => {
    const onDisconnect = jasmine.createSpy();
    const site = await serve({ onDisconnect });
    const client = await site.connect();
    await once(site.server.close(), 'close');
    expect(await client.closed).toBe(CLOSE_CODES.RECONNECT);
    expect(onDisconnect).toHaveBeenCalledTimes(1);
  });

  it('answers a preflight, and other methods with 405', async () => {
    const site = await serve({});
    const headers = { origin: 'https://any.example', 'access-control-request-headers': 'content-type' };
    const preflight = await site.fetch({ method: 'OPTIONS', headers });
    expect(preflight.status).toBe(200);
    expect(Object.fromEntries(preflight.headers)).toEqual(
      jasmine.objectContaining({
        'access-control-allow-origin': '*',
        'access-control-allow-methods': 'POST',
        'access-control-allow-headers': 'content-type',
      }),
    );
    for (const method of ['GET', 'PUT', 'DELETE']) expect((await site.fetch({ method })).status).toBe(405);
  });

  it('runs nothing for an origin that is not listed', async () => {
    const run = jasmine.createSpy();
    const site = await serve({ run, onConnect: run }, { origins: ['App.example'] });
    for (const origin of ['https://other.example', 'https://app.example.other.example', 'null', '']) {
      expect((await site.post(request(1, 'run'), { origin })).status).toBe(403);
      await expectAsync(site.connect({ origin })).toBeRejectedWithError(/403/);
    }
    expect(run).not.toHaveBeenCalled();
  });

  it('serves a listed host on any port, and a POST that comes from no page', async () => {
    const site = await serve(named('model'), { origins: ['app.example'] });
    const origin = 'https://app.example:8443';
    expect((await (await site.connect({ origin })).call('name')).result).toBe('model');
    const response = await site.post(request(1, 'name'), { origin });
    expect(response.headers.get('access-control-allow-origin')).toBe(origin);
    expect((await site.post(request(1, 'name'))).status).toBe(200);
  });

  it('says what is wrong with its arguments', async () => {
    const server = createServer();
    const cyclic = { a: {} };
    cyclic.a.b = cyclic;
    mount(server, '/taken', {});
    expect(() => mount(connect(), '/a', {})).toThrowError(/HTTP server/);
    expect(() => mount(server, 'a', {})).toThrowError(/takes a path/);
    expect(() => mount(server, '/a')).toThrowError(/takes the model/);
    expect(() => mount(server, '/a', cyclic)).toThrowError(/"\/a\/b" makes a cycle/);
    expect(() => mount(server, '/a', {}, ['https://a.example'])).toThrowError(/host names/);
    expect(() => mount(server, '/a', {}, 'a.example')).toThrowError(/host names/);
    expect(() => mount(server, '/taken', {})).toThrowError(/already mounted/);
    await expectAsync(serve({}, { limits: { subs: 1 } })).toBeRejectedWithError(/has no "subs"/);
  });
});
