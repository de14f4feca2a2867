import { spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { connect } from 'ss-angular/client';
import { startApp } from '../support/app.mjs';
import { filesOf, readPage as read } from '../support/manual.mjs';
import { freePort } from '../support/port.mjs';
import { checkout, project } from '../support/project.mjs';
import { needRedis, startRedis } from '../support/redis.mjs';
import { until } from '../support/until.mjs';

/** Each sample starts with a comment that names its file. */
const samples = ['host', 'models', 'sessions', 'security', 'deploying', 'redis'].flatMap((page) =>
  [...read(`docs/${page}.md`).matchAll(/```[jt]s\n(.*)\n([^]*?)```/g)].map(([, name, text]) => [
    name.slice(3),
    text,
  ]),
);

// The rest of that page has a spec of its own.
samples.push(...filesOf('docs/actions.md').filter(([name]) => /cart|middleware/.test(name)));

const DB = `
  const orders = [{ id: 1, state: 'open' }, { id: 2, state: 'open' }];
  exports.db = {
    orders: (state) => orders.filter((order) => order.state === state),
    ordersById: (ids) => orders.filter((order) => ids.includes(order.id)),
    ship: (id) => (orders[id - 1].state = 'shipped'),
    mail: (user) => ['To ' + user],
    checkPassword: (user, password) => password === 'pass',
  };`;

describe('The samples of the server pages', () => {
  let child, redis, ss;
  afterEach(async () => {
    ss?.close();
    child?.kill();
    await redis?.stop();
  });

  it('make one app that works, in production', async () => {
    needRedis();
    redis = await startRedis();
    const isSetting = ([name]) => name === 'app.js, before ss.start';
    const files = Object.fromEntries(samples.filter((sample) => !isSetting(sample)));
    const settings = samples.filter(isSetting).map(([, text]) => text);
    files['app.js'] = files['app.js'].replace("ss.responders.add(require('ss-angular'));", () =>
      settings.join(''),
    );
    const appFiles = {
      ...files,
      'server/db.js': DB,
      'client/views/app.html': '<SocketStream>Shop',
      'client/code/libs/a.js': '',
      'client/code/app/entry.js': '',
    };
    const root = project(appFiles, ['zod']);
    const env = { ...process.env, PORT: await freePort(), SS_ENV: 'production', REDIS_URL: redis.url };
    child = spawn(process.execPath, ['app.js'], { cwd: root, env, stdio: ['ignore', 'ignore', 'pipe'] });
    const url = `http://127.0.0.1:${env.PORT}`;
    expect(await (await until(() => fetch(url).catch(() => {}))).text()).toContain('Shop');

    const body = JSON.stringify({ user: 'ann', password: 'pass' });
    const signedIn = await fetch(`${url}/sign-in`, {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json' },
    });
    ss = connect(url, {
      headers: { cookie: signedIn.headers.getSetCookie()[0].split(';')[0], origin: 'https://shop.example' },
    });
    expect([await ss.rpc('app.authenticated'), await ss.rpc('app.authenticate', 'ann', 'no')]).toEqual([
      true,
      false,
    ]);

    const links = Object.entries({ orders: {}, inbox: {}, order: { id: 2 }, score: { game: 7 } }).map(
      (args) => ss.linkModel(...args),
    );
    await Promise.all(links.map((link) => link.ready));
    expect(await ss.rpc('orders.ship', 1)).toBe('Shipped');
    const open = { id: 2, state: 'open' };
    expect(links.map((link) => link.value)).toEqual([
      [open],
      ['To ann'],
      open,
      { hash: 1, player: 'ann', game: 7 },
    ]);

    expect([await ss.rpc('shop.cart.add', 'tea'), await ss.rpc('shop.cart.size')]).toEqual([['tea'], 1]);
    await expectAsync(ss.rpc('shop.cart.add')).toBeRejectedWithError('Name a product');

    const heard = [];
    ss.event.on('ss-said', (...args) => heard.push(args));
    ss.message.on('shout', (text) => heard.push(text));
    await ss.rpc('room.join', 'a');
    ss.send('shout')('hey');
    await ss.rpc('room.say', 'a', 'hello');
    expect(heard).toEqual(['HEY', ['hello', 'room:a']]);

    await ss.rpc('app.logout');
    await until(() => links[0].status === 'denied');
  });
});

describe('The exchange in docs/protocol.md', () => {
  it('is what a server says', async () => {
    const tasks = [
      { id: 1, title: 'Water the plants' },
      { id: 2, title: 'Feed the cat' },
    ];
    const actions = (req, res, ss) => ({
      finish: async () => (tasks.shift(), await ss.model.refresh('tasks'), true),
    });
    const socket = await (
      await startApp({ models: { tasks: { poll: () => tasks } }, rpc: { tasks: { actions } } })
    ).socket();
    const expected = [];
    const unrandom = (frame) => frame.replace(/("epoch"|"voucher"):"[^"]*"/, '$1');
    for (const [, way, frame] of read('docs/protocol.md').matchAll(/^([←→]) (.*)/gm)) {
      if (way === '→') socket.send(frame);
      else expected.push(frame);
      await until(() => socket.frames.length >= expected.length);
    }
    expect(socket.frames.map(unrandom)).toEqual(expected.map(unrandom));
  });
});

describe('The manual', () => {
  const pages = [
    'README.md',
    ...readdirSync(join(checkout, 'docs'))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  const prose = (page) => read(page).replace(/```[^]*?```/g, '');
  const anchorsOf = (page) =>
    [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  it('has no link that leads nowhere', () => {
    const broken = pages.flatMap((page) =>
      [...prose(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        const found = existsSync(join(checkout, target)) && (!anchor || anchorsOf(target).includes(anchor));
        return found ? [] : `${page}: ${link}`;
      }),
    );
    expect(broken).toEqual([]);
  });

  it('is listed whole in the README', () => {
    expect(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
  });
});
