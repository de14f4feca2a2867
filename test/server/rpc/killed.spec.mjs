import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startMounted } from '../../support/mounted.mjs';
import { checkout } from '../../support/project.mjs';
import { needRedis, startRedis, stopRedises } from '../../support/redis.mjs';
import { until } from '../../support/until.mjs';
import { bank, codeOf, post, unreliable } from './rig.mjs';

/** Prints its port, and then a line as each payment starts. None ends. */
const DOOMED = `
  const server = require('node:http').createServer();
  const actions = () => ({ pay: () => new Promise(() => console.log('paying')) });
  require('ss-angular/server').mount(server, { rpc: { till: { actions, http: ['pay'] } }, redis: process.argv[1] });
  server.listen(0, '127.0.0.1', () => console.log(server.address().port));`;

describe('A call whose process is killed in the middle of it', () => {
  let child;
  afterEach(() => (child?.kill('SIGKILL'), stopRedises()));

  it('has an unknown outcome on another process, by socket and over HTTP, and does not run there', async () => {
    needRedis();
    const { url: redis } = await startRedis();
    child = spawn(process.execPath, ['-e', DOOMED, redis], { cwd: checkout });
    const doomed = { port: parseInt(await once(child.stdout, 'data')) };
    let output = '';
    child.stdout.on('data', (text) => (output += text));
    const till = bank();
    const survivor = await startMounted({ rpc: { till: { ...till.rpc.till, http: ['pay'] } }, redis });

    const { line, retry } = await unreliable({ ...survivor, ...doomed });
    const pay = (site) => post(site, 'till.pay', [6], { 'idempotency-key': 'k' });
    const calls = [codeOf(retry('till.pay', 5)), pay(doomed).catch(() => pay(survivor))];
    await until(() => output === 'paying\npaying\n');
    line.target = survivor;
    child.kill('SIGKILL');

    const [bySocket, overHttp] = await Promise.all(calls);
    expect([bySocket, overHttp.error.code]).toEqual(['OUTCOME_UNKNOWN', 'OUTCOME_UNKNOWN']);
    expect(till.paid).toEqual([]);
  });
});
