import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'ss-angular/client';
import WebSocket from 'ws';
import { until } from '../../support/until.mjs';

export const MB = 1 << 20;
export const range = (count) => [...Array(count).keys()];

const closers = [];
export const stopAll = () => closers.splice(0).forEach((close) => close());

/** Starts greedy-app.mjs with a heap of this many megabytes. A wait fails at once if it has died. */
export async function smallHeap(megabytes, transport = 'ws') {
  const child = fork(new URL('greedy-app.mjs', import.meta.url), [transport], {
    execArgv: [`--max-old-space-size=${megabytes}`, '--expose-gc'],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
  });
  let log = '';
  child.stderr.on('data', (text) => (log = (log + text).slice(-4000)));
  closers.push(() => child.kill());
  const [url] = await once(child, 'message');
  const wait = (condition) =>
    until(() => {
      if (!child.connected) throw new Error(`The server has died:\n${log}`);
      return condition();
    }, 50_000);

  /** A bare socket that keeps no values, only how each link stands and the `codes` of its errors. */
  async function socket(path = '/_ss/ws', headers = {}) {
    const ws = new WebSocket(url.replace('http', 'ws') + path, { headers });
    const client = { ws, links: new Map(), codes: new Set(), answers: 0 };
    let ids;
    ws.on('upgrade', ({ headers }) => (client.cookie = headers['set-cookie']?.[0].split(';')[0]));
    ws.on('message', (data) => {
      const head = `${data.subarray(0, 400)}`;
      if (head.startsWith('X|{"type":"hello"')) ids = JSON.parse(data.subarray(2)).responders;
      const [, link, status] = /^\d\|\{"link":(\d+),"status":"(\w+)"/.exec(head) ?? [];
      if (link) client.links.set(link, status);
      if (/^(\d\|\{"id"|\[?\{"jsonrpc":"2.0","(id|result|error))/.test(head)) client.answers++;
      for (const [, code] of `${head}${data.subarray(-400)}`.matchAll(/"code":"?([\w-]+)/g))
        client.codes.add(code);
    });
    closers.push(() => ws.terminate());
    ws.on('error', () => {});
    await once(ws, 'open');
    if (path.endsWith('/ws')) await wait(() => ids);
    return Object.assign(client, {
      tell: (role, message) => ws.send(`${ids[role]}|${JSON.stringify(message)}`),
      count: (status) => [...client.links.values()].filter((each) => each === status).length,
      /** Resolves when each link is live or refused. */
      async link(model, wheres) {
        wheres.forEach((where, link) => client.tell('models', { type: 'link', link, model, where }));
        await wait(() => client.count('live') + client.count('failed') >= wheres.length);
      },
    });
  }

  const honest = connect(url);
  closers.push(() => honest.close());
  const clock = honest.linkModel('clock');
  await wait(() => clock.status === 'live');

  return {
    url,
    wait,
    socket,
    honest,
    sockets: (count, ...args) => Promise.all(range(count).map(() => socket(...args))),

    /** What the server cannot free, on the heap and in buffers. */
    async memory() {
      child.send('memory');
      return (await once(child, 'message'))[0];
    },

    /** Resolves once an earlier link has been updated, and a new client has been served a link and a call. */
    async servesOthers() {
      const { value } = clock;
      const newcomer = connect(url);
      closers.push(() => newcomer.close());
      const link = newcomer.linkModel('text', { size: 2000 });
      await wait(() => clock.value > value && link.status !== 'loading');
      return link.status === 'live' && (await newcomer.rpc('work.text', 3)) === 'xxx';
    },
  };
}
