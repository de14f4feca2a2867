import { once } from 'node:events';
import { createServer } from 'node:net';
import { connect } from 'ss-angular/client';
import { project } from '../../support/project.mjs';
import { until } from '../../support/until.mjs';
import { APP, command, endCommands } from './command.mjs';

describe('ss-angular console', () => {
  const FILES = {
    'app.js': `${APP} ss.api.add('stock', { count: 1 });`,
    'server/model/stock.js': `exports.pollFreq = 1e6;
      exports.poll = () => require('ss-angular/socketstream').api.stock.count;`,
    'server/rpc/app.js': `exports.actions = (req, res) => (req.use('session'), {
      login: (name) => setTimeout(() => req.session.setUserId(name, () => res(true)), 20),
      whoami: () => res(req.session.userId),
      fail: () => { throw new Error('Out of stock'); },
    });`,
  };

  const open = (files, env) => command(['console'], { cwd: project({ ...FILES, ...files }), env });

  /** The lines that the console printed for these, after the app's URL. */
  async function answers(lines, files) {
    const run = open(files);
    run.child.stdin.end(lines.join('\n'));
    const { code, out } = await run.ended;
    expect(code).toBe(0);
    return out.split('\n').filter((line) => line && !/^(http:|\s+at )/.test(line));
  }

  afterEach(endCommands);

  it('calls actions one after another in one session, with or without await', async () => {
    const lines = [
      "ss.rpc('app.login', 'ann')",
      "ss.rpc('app.whoami')",
      "(await ss.rpc('app.whoami')).length",
    ];
    expect(await answers(lines)).toEqual(['true', "'ann'", '3']);
  });

  it('goes on after an error, and takes a statement of several lines', async () => {
    const lines = ["ss.rpc('app.fail')", "await ss.rpc('app.fail')", 'nothing', '[1,', '2].length'];
    expect(await answers(lines)).toEqual([
      'Uncaught Error: Out of stock',
      'Uncaught Error: Out of stock',
      'Uncaught ReferenceError: nothing is not defined',
      '2',
    ]);
  });

  it("shows the app's frames of a stack, and none of ours or Node's", async () => {
    const run = open();
    run.child.stdin.end("ss.rpc('app.fail')\nss.rpc('app.none')\nss.publish.all()\nnothing");
    const { out, err } = await run.ended;
    for (const text of [out, err]) {
      expect(text.match(/^\s+at .*/gm)).toEqual([jasmine.stringMatching(/server.rpc.app\.js:4:/)]);
    }
  });

  it("reaches the app's own state and clients", async () => {
    const run = open();
    const client = connect(await run.url());
    const link = client.linkModel('stock');
    await link.ready;
    const heard = new Promise((resolve) => client.event.on('news', resolve));
    run.child.stdin.write("ss.stock.count = 2; ss.model.refresh('stock')\nss.publish.all('news', 'hello')\n");
    expect(await heard).toBe('hello');
    expect(link.value).toBe(2);
    client.close();
  });

  it('opens no port of its own', async () => {
    const lines = ["process.getActiveResourcesInfo().filter((name) => name.includes('Server')).length"];
    expect(await answers(lines)).toEqual(['1']);
    const serverless = { 'app.js': "require('ss-angular/socketstream').start();" };
    expect(await answers([...lines, "ss.rpc('app.login', 'ann')"], serverless)).toEqual(['0', 'true']);
  });

  it('waits for an app that starts late', async () => {
    const late = { 'app.js': `setTimeout(() => { ${APP} }, 100);` };
    expect(await answers(["ss.rpc('app.login', 'ann')"], late)).toEqual(['true']);
  });

  it('stops the app when its input ends', async () => {
    const run = open({ 'app.js': `${APP} server.on('close', () => console.log('closed'));` });
    run.child.stdin.write('6 * 7\n');
    await until(() => run.out.includes('42\n'));
    run.child.stdin.end();
    expect((await run.ended).out).toMatch(/closed\n$/);
  });

  it('ends with one line if the port is taken', async () => {
    const rival = createServer().listen(0, '127.0.0.1');
    await once(rival, 'listening');
    const { code, err } = await open({}, { PORT: rival.address().port }).ended;
    rival.close();
    expect(err).toMatch(/^ss-angular: Port \d+ is taken.*\n$/);
    expect(code).toBe(1);
  });
});
