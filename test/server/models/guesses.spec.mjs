import { gate, startApp } from '../../support/app.mjs';
import { morePolls, next, withCode } from '../../support/models.mjs';
import { until } from '../../support/until.mjs';

const names = (rows) => rows?.map((row) => row.name).join(' ');

/** A link to a list that holds "a". `add(name)` calls an action that waits for the spec's word. */
async function shop(model, config) {
  const db = { rows: [{ id: 1, name: 'a' }], polls: 0 };
  db.write = (name, id = db.rows.length + 1) => db.rows.push({ id, name });
  db.read = async (where) => {
    const rows = db.rows.filter((row) => row.name !== where?.except);
    db.polls++;
    await db.pause;
    return rows;
  };
  const gates = {};
  const app = await startApp({
    models: { rows: typeof model === 'function' ? model(db) : { poll: db.read, ...model } },
    rpc: { rows: { actions: () => ({ add: (name) => gates[name].then(() => true) }) } },
    config,
  });
  const client = app.connect();
  await client.rpc('app.login', 'ann');
  const link = client.linkModel('rows');
  await link.ready;
  const seen = [];
  link.subscribe((rows) => names(rows) === seen.at(-1) || seen.push(names(rows)));

  /** Without an `id`, nothing tells the guessed row from the server's. */
  function add(name, { id = `new ${name}`, change = (rows) => [...rows, { id, name }], also = [] } = {}) {
    gates[name] = gate();
    gates[name].catch(() => {});
    const call = client.rpc.with({ optimistic: [link.edit(change), ...also] })('rows.add', name);
    return {
      call,
      answer: () => (gates[name].open(), call),
      fail: () => (gates[name].fail(new Error('no')), call.catch(() => {})),
    };
  }
  const inStep = () => until(() => JSON.stringify(link.value) === JSON.stringify(db.rows));
  return { app, db, client, link, seen, add, inStep };
}

describe('A guess', () => {
  it('shows at once, to all that share the copy, and keeps the other rows', async () => {
    const { client, link, add } = await shop();
    const [other, [row]] = [client.linkModel('rows'), link.value];
    add('b').answer();
    expect([names(link.value), names(other.value), link.status]).toEqual(['a b', 'a b', 'live']);
    expect(link.value[0]).toBe(row);
  });

  it('does nothing until a call is made with it', async () => {
    const { client, link, seen } = await shop();
    client.rpc.with({ optimistic: link.edit(() => []) });
    await client.rpc.with({})('app.whoami');
    expect(seen).toEqual([]);
  });

  it('is never there twice when polls see the write before the answer', async () => {
    const { db, seen, add, inStep } = await shop();
    const b = add('b');
    db.write('b');
    await morePolls(db);
    await b.answer();
    await inStep();
    expect(seen).toEqual(['a b']);
  });

  it('gives way with no refresh and no timer, and not to a poll that began before the answer', async () => {
    const { app, db, client, seen, add, inStep } = await shop({ pollFreq: Infinity });
    const b = add('b');
    db.rows[0] = { id: 1, name: 'a', changed: true };
    db.pause = gate();
    void app.ss.api.model.refresh('rows');
    await until(() => db.polls === 2);
    db.write('b');
    await b.answer();
    await client.rpc('app.whoami');
    db.pause.open();
    await inStep();
    expect([seen, db.polls]).toEqual([['a b'], 3]);
  });

  it('goes if the action changed nothing', async () => {
    const { seen, add, inStep } = await shop({ pollFreq: Infinity });
    await add('b').answer();
    await inStep();
    expect(seen).toEqual(['a b', 'a']);
  });

  it('stays while polls fail', async () => {
    const { db, link, seen, add, inStep } = await shop();
    const b = add('b');
    db.pause = { then: (_, reject) => reject(new Error('away')) };
    await until(() => link.status === 'stale');
    db.write('b');
    await b.answer();
    await morePolls(db, 2);
    db.pause = undefined;
    await inStep();
    expect(seen).toEqual(['a b']);
  });

  it('stays while a save of the session drops the poll of a classic model', async () => {
    const classic = (db) => ({
      pollFreq: Infinity,
      make: (_, chan) => ({ poll: () => db.read().then(chan) }),
    });
    const { db, client, seen, add, inStep } = await shop(classic);
    const b = add('b');
    const [first, second] = [gate(), gate()];
    db.write('b');
    db.pause = first;
    await b.answer();
    await until(() => db.polls === 2);
    await client.rpc('app.set', 'theme', 'dark');
    db.pause = second;
    first.open();
    await until(() => db.polls === 3);
    await client.rpc('app.whoami');
    second.open();
    await inStep();
    expect(seen).toEqual(['a b']);
  });

  it('stays through a drop between the answer and the poll', async () => {
    const { app, db, client, seen, add, inStep } = await shop({ pollFreq: Infinity });
    const b = add('b');
    db.write('b');
    db.pause = gate();
    await b.answer();
    app.drop();
    await next(client, 'reconnect');
    db.pause.open();
    await inStep();
    expect(seen).toEqual(['a b']);
  });

  it('is taken back by a call that fails, which leaves the others', async () => {
    const { db, seen, add, inStep } = await shop();
    const [b, c, d] = [add('b'), add('c'), add('d')];
    db.write('b');
    await b.answer();
    db.write('d');
    await morePolls(db);
    await c.fail();
    await expectAsync(c.call).toBeRejectedWith(withCode('ACTION_FAILED'));
    await d.answer();
    await inStep();
    expect(seen).toEqual(['a b', 'a b c', 'a b c d', 'a b d']);
  });

  it('may be one of several, on several links', async () => {
    const { client, link, add } = await shop();
    const other = client.linkModel('rows', { except: 'z' });
    await other.ready;
    const b = add('b', { also: [other.edit(() => [])] });
    expect([names(link.value), names(other.value)]).toEqual(['a b', '']);
    await b.fail();
    expect([names(link.value), names(other.value)]).toEqual(['a', 'a']);
  });

  for (const [fault, change] of Object.entries({
    throws: (rows) => (rows.pop(), rows[0].name),
    'returns nothing': (rows) => void rows.pop(),
    'returns a cycle': (rows) => (rows.push(rows), rows),
  })) {
    it(`that ${fault} is logged, and spoils neither the value nor the call`, async () => {
      spyOn(console, 'error');
      const { db, link, add, inStep } = await shop();
      const [b, c] = [add('b', { change }), add('c')];
      expect([names(link.value), console.error.calls.count()]).toEqual(['a c', 1]);
      db.write('b');
      expect(await Promise.all([b.answer(), c.answer()])).toEqual([true, true]);
      await inStep();
    });
  }

  it('may change its argument, and is not changed with what it was made of', async () => {
    const { link, add } = await shop();
    const row = { name: 'b', $$hashKey: 'object:1' };
    const b = add('b', { change: (rows) => (rows.push(row), (rows[0].name = 'A'), rows) });
    row.name = '';
    expect(link.value).toEqual([{ id: 1, name: 'A' }, { name: 'b' }]);
    await b.fail();
    expect(link.value).toEqual([{ id: 1, name: 'a' }]);
  });

  it('leaves rows alone whose ids repeat on the server', async () => {
    const { db, link, add, inStep } = await shop();
    db.write('also a', 1);
    await inStep();
    add('b').answer();
    expect(names(link.value)).toBe('a also a b');
  });

  it('goes with the value at a logout, and does not come back for the next user', async () => {
    const { client, link, seen, add } = await shop({ share: 'user' });
    const b = add('b');
    await client.rpc('app.logout');
    await client.rpc('app.login', 'bob');
    await until(() => link.status === 'live');
    await b.fail();
    expect(seen).toEqual(['a b', undefined, 'a']);
  });

  it("stays while its call hangs, but lets in others' changes, and is not doubled by its own", async () => {
    const { db, link, seen, add, inStep } = await shop();
    const [b, c] = [add('b', { id: 'b' }), add('c')];
    db.write('theirs');
    db.write('b', 'b');
    await until(() => names(link.value).includes('theirs'));
    db.write('c');
    await Promise.all([b.answer(), c.answer()]);
    await inStep();
    expect(seen).toEqual(['a b', 'a b c', 'a theirs b c']);
  });

  it('does not go and come back when the link moves to a where that lacks the write', async () => {
    const { db, link, seen, add, inStep } = await shop({ pollFreq: Infinity });
    const b = add('b');
    link.setWhere({ except: 'z' });
    await until(() => db.polls === 2);
    db.write('b');
    await b.answer();
    await until(() => link.status === 'live');
    await inStep();
    expect(seen).toEqual(['a b']);
  });

  for (const wheres of [['z'], ['y', 'z']]) {
    it(`does not go and come back when the link moves after the answer, by ${wheres}`, async () => {
      const { client, db, link, seen, add, inStep } = await shop({ pollFreq: Infinity });
      await client.linkModel('rows', { except: 'z' }).ready;
      const b = add('b');
      db.write('b');
      await b.answer();
      for (const except of wheres) link.setWhere({ except });
      await until(() => link.status === 'live');
      expect(seen).toEqual(['a b']);
      await inStep();
    });
  }

  it('gives way in the end on a server that knows no receipts, and asks it for none', async () => {
    const { app, db, client, seen, add, inStep } = await shop();
    const { emit } = client.message;
    client.message.emit = (id, text) => emit.call(client.message, id, text.replace(',"confirms":true', ''));
    app.drop();
    await next(client, 'reconnect');
    const b = add('b');
    db.write('b');
    await b.answer();
    await inStep();
    expect([seen.at(-1), client.frames.filter((frame) => frame.receipt)]).toEqual(['a b', []]);
  });
});

describe('Receipts that are asked for during a poll', () => {
  it('cost one more poll between them', async () => {
    const { app, db } = await shop({ pollFreq: Infinity });
    const socket = await app.socket();
    socket.tell('models', { type: 'link', link: 1, model: 'rows' });
    await until(() => socket.heard('models').length === 2);
    db.pause = gate();
    for (let receipt = 1; receipt <= 50; receipt++)
      socket.tell('models', { type: 'confirm', link: 1, receipt });
    socket.tell('rpc', { id: 1, m: 'app.whoami', p: [] });
    await until(() => socket.heard('rpc').length > 0);
    db.pause.open();
    await until(() => socket.heard('models').length === 4);
    expect([socket.heard('models').map((frame) => frame.receipt), db.polls]).toEqual([
      [undefined, undefined, 1, 50],
      3,
    ]);
  });
});

describe('rpc.with', () => {
  it('throws for an option that it does not know, and for a guess that is none', async () => {
    const { rpc } = (await startApp()).connect();
    expect(() => rpc.with({ optimistc: [] })).toThrowError(TypeError, /optimistc/);
    expect(() => rpc.with({ optimistic: (rows) => rows })).toThrowError(TypeError, /link\.edit/);
  });
});
