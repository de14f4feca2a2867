import { startApp } from '../../support/app.mjs';
import { next } from '../../support/models.mjs';

describe('ss.publish', () => {
  let app, clients, publish;

  /** What each client has heard, once all that was published so far has arrived. */
  async function heard() {
    await Promise.all(clients.map((client) => client.rpc('app.socketId')));
    return clients.map((client) => client.heard.splice(0));
  }

  beforeEach(async () => {
    const actions = (req, res, ss) => {
      req.use('session');
      const andPublish = (change) => () => (
        change(),
        ss.publish.channel('room', 'x'),
        ss.publish.user('ann', 'x'),
        res()
      );
      return {
        join: andPublish(
          () => (req.session.channel.subscribe('room'), req.session.channel.subscribe(['b', 'c'])),
        ),
        part: andPublish(() => req.session.channel.unsubscribe('room')),
        logout: andPublish(() => req.session.setUserId(null)),
        reset: () => req.session.channel.reset(() => res(req.session.channel.list())),
        list: () => res(req.session.channel.list()),
      };
    };
    app = await startApp({ rpc: { room: { actions } } });
    ({ publish } = app.ss.api);
    const cookie = await app.cookie();
    clients = [app.connect({ headers: { cookie } }), app.connect({ headers: { cookie } }), app.connect()];
    for (const client of clients) {
      client.heard = [];
      client.event.on('x', (...args) => client.heard.push(args));
    }
    await heard();
  });

  it('reaches everyone, with every argument', async () => {
    publish.all('x', 1, { a: '|' });
    publish.broadcast('x');
    expect(await heard()).toEqual(Array(3).fill([[1, { a: '|' }], []]));
  });

  it('reaches sockets by id', async () => {
    const ids = await Promise.all(clients.map((client) => client.rpc('app.socketId')));
    publish.socketId(ids[1], 'x', 1);
    publish.socketId([ids[2], 'gone'], 'x', 2);
    expect(await heard()).toEqual([[], [[1]], [[2]]]);
  });

  it('reaches every tab of a user, and none from the moment of a logout', async () => {
    await clients[0].rpc('app.login', 'ann');
    await clients[2].rpc('app.login', 7);
    publish.users(['ann', 7], 'x', 1);
    publish.user(undefined, 'x');
    expect(await heard()).toEqual([[[1, 'ann']], [[1, 'ann']], [[1, '7']]]);
    await clients[0].rpc('room.logout');
    expect(await heard()).toEqual([[], [], []]);
  });

  it('reaches an event channel from the moment of subscribing until unsubscribing', async () => {
    await clients[0].rpc('room.join');
    expect(await heard()).toEqual([[['room']], [['room']], []]);
    await clients[1].rpc('room.part');
    publish.channels(['b', 'c'], 'x');
    expect(await heard()).toEqual([[['b'], ['c']], [['b'], ['c']], []]);
    expect([await clients[0].rpc('room.list'), await clients[0].rpc('room.reset')]).toEqual([['b', 'c'], []]);
  });

  it('still reaches a user and an event channel after a reconnect', async () => {
    await clients[2].rpc('app.login', 'bob');
    await clients[2].rpc('app.subscribe', 'news');
    app.drop();
    await Promise.all(clients.map((client) => next(client, 'reconnect')));
    publish.user('bob', 'x');
    publish.channel('news', 'x');
    expect(await heard()).toEqual([[], [], [['bob'], ['news']]]);
  });

  it('names a missing event name, and a transport that it does not have', () => {
    expect(() => publish.user('ann')).toThrowError(/ss.publish.user needs an event's name/);
    expect(() => publish.transport.use('zeromq')).toThrowError(/"zeromq".*'redis'/);
  });
});
