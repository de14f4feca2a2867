import fc from 'fast-check';
import { fingerprint } from '#protocol/fingerprint';
import { startApp } from '../../support/app.mjs';
import { modelOf, morePolls, next, table } from '../../support/models.mjs';
import { until } from '../../support/until.mjs';

/** A client that stays away after a drop, until `comeBack`. */
function absentee(app) {
  const { port } = app;
  const client = app.connect();
  const refuse = (connection) => connection.destroy();
  return Object.assign(client, {
    port,
    async goAway() {
      app.server.on('connection', refuse);
      app.drop();
      await next(client, 'disconnect');
      await until(() => app.channels.every((channel) => channel.links.size === 0));
      client.frames.length = 0;
    },
    comeBack: () => app.server.off('connection', refuse),
  });
}

describe('After a drop, a link', () => {
  const forms = {
    shared: (source) => modelOf(source),
    classic: (source) => ({ make: (des, chan) => ({ poll: () => chan((source.polls++, source.value)) }) }),
  };
  for (const [form, model] of Object.entries(forms)) {
    it(`to a ${form} model is stale, costs no polls, and then gets only what it missed`, async () => {
      const source = { value: table(500), polls: 0 };
      const app = await startApp({ models: { rows: model(source) } });
      const client = absentee(app);
      const link = client.linkModel('rows');
      await link.ready;
      await client.goAway();
      expect([link.status, link.error.code, link.value.length]).toEqual(['stale', 'DISCONNECTED', 500]);

      const { polls } = source;
      source.value[3].total = -3;
      await app.ss.api.model.refresh('rows');
      expect(source.polls).toBe(polls);
      client.comeBack();
      await until(() => link.status === 'live');
      expect(link.value).toEqual(source.value);
      expect(client.frames.slice(1).map(({ patch }) => patch)).toEqual([
        [{ op: 'replace', path: '/3/total', value: -3 }],
      ]);
    });
  }

  async function missed(count) {
    const source = { value: table(20) };
    const app = await startApp({ models: { rows: modelOf(source, { pollFreq: Infinity }) } });
    const first = await app.socket();
    first.tell('models', { type: 'link', link: 1, model: 'rows' });
    await until(() => first.heard('models').length === 2);
    for (let i = 0; i < count; i++) {
      source.value[0].total++;
      await app.ss.api.model.refresh('rows');
    }
    const second = await app.socket();
    const held = { epoch: first.heard('models')[0].attach.epoch, version: 1, fingerprint: '' };
    second.tell('models', { type: 'link', link: 1, model: 'rows', held });
    await until(() => second.heard('models').at(-1)?.v === count + 1);
    return second.heard('models').slice(1);
  }

  it('gets each patch that others got meanwhile', async () => {
    expect((await missed(3)).map(({ v, patch }) => [v, patch[0].value])).toEqual(
      [2, 3, 4].map((v) => [v, v - 1]),
    );
  });

  it('gets the whole value where that is smaller than the patches', async () => {
    expect((await missed(40)).map((update) => Object.keys(update))).toEqual([['c', 'v', 'value']]);
  });
});

describe('A private link that comes back before its old socket is known to be dead', () => {
  it('is polled for its new socket, though the old one passes its middleware again', async () => {
    const polledFor = [];
    const me = { share: 'none', pollFreq: Infinity, poll: (_, { socketId }) => polledFor.push(socketId) };
    const app = await startApp({ models: { me } });
    const headers = { cookie: await app.cookie() };
    const [old, fresh] = [await app.socket({ headers }), await app.socket({ headers })];
    old.tell('models', { type: 'link', link: 1, model: 'me' });
    const { epoch } = await until(() => old.heard('models')[0]?.attach);
    fresh.tell('models', {
      type: 'link',
      link: 1,
      model: 'me',
      held: { epoch, version: 1, fingerprint: '' },
    });
    await until(() => fresh.heard('models').length > 0);
    const [oldLink] = app.channels[0].links.keys();
    oldLink.check();
    await oldLink.checked;
    await app.ss.api.model.refresh('me');
    expect(polledFor).toEqual(app.visitors.map(({ id }) => id));
  });
});

describe('After a restart, a link', () => {
  async function restart(change) {
    const source = { value: table(5000) };
    const models = { rows: modelOf(source) };
    const before = await startApp({ models });
    const client = before.connect();
    const link = client.linkModel('rows');
    await link.ready;
    source.value[1].name = 'é ✓';
    await until(() => link.value[1].name === 'é ✓');
    await before.stop({ keepClients: true });
    await until(() => link.status === 'stale');
    change(source.value);
    client.frames.length = 0;
    await startApp({ models, port: before.port });
    await until(() => link.status === 'live');
    await morePolls(source);
    return { client, link, source };
  }

  it('costs under 1 KB if its data is the same, and goes on by patches', async () => {
    const { client, link, source } = await restart(() => {});
    source.value.pop();
    await until(() => link.value.length === 4999);
    expect(JSON.stringify(client.frames).length).toBeLessThan(1024);
  });

  it('gets the new data if it is not', async () => {
    const { link, source } = await restart((rows) => rows[4000].total++);
    expect(link.value).toEqual(source.value);
  });
});

describe('A client whose copy does not fit an update', () => {
  for (const [what, spoil] of Object.entries({
    'a gap': { v: 9, patch: [] },
    'a patch that does not apply': { v: 2, patch: [{ op: 'remove', path: '/no/such' }] },
  })) {
    it(`asks for the whole value after ${what}`, async () => {
      const source = { value: table(20) };
      const client = (await startApp({ models: { rows: modelOf(source) } })).connect();
      const link = client.linkModel('rows');
      await link.ready;
      client.message.emit('models', JSON.stringify({ c: client.frames[0].attach.channel, ...spoil }));
      await until(() => client.frames.filter((frame) => frame.value).length === 2);
      source.value[2].total = -1;
      await until(() => link.value[2].total === -1);
      expect(link.value).toEqual(source.value);
    });
  }
});

describe('A fingerprint', () => {
  it('tells apart texts that differ in one place or in order', () => {
    const text = fc.string({ unit: 'binary' });
    const differs = (start, a, b, end) =>
      a + b === b + a || fingerprint(start + a + b + end) !== fingerprint(start + b + a + end);
    expect(fc.check(fc.property(text, text, text, text, differs), { seed: 1, numRuns: 2000 }).failed).toBe(
      false,
    );
    const texts = Array.from({ length: 20_000 }, (_, n) => `{"total":${n}}`);
    expect(new Set(texts.map(fingerprint)).size).toBe(texts.length);
  });
});
