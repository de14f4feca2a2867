// One process of an app whose database is the spec's HTTP server.
import { createServer } from 'node:http';
import { mount } from 'ss-angular/server';

const [name, redis, database] = process.argv.slice(2);
const server = createServer();
const rows = { cluster: true, poll: () => fetch(`${database}/${name}`).then((response) => response.json()) };
const actions = (req, res, ss) => ({ refresh: () => ss.model.refresh('rows').then(() => true) });
const log = { warn() {}, error() {} };
const live = mount(server, {
  redis,
  log,
  pollFreq: 50,
  timeout: 60_000,
  models: { rows },
  rpc: { rows: { actions } },
});

process.on('disconnect', () => process.exit());
process.on('SIGTERM', () => live.stop().then(() => process.exit()));
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
