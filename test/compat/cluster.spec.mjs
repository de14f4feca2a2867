import { until } from '../support/until.mjs';
import { runApp } from './hosts.mjs';

describe("A model with cluster = true, on SocketStream's own host", () => {
  let app;
  afterEach(() => app.stop());

  it('is told of in the log', async () => {
    const files = { 'server/model/scores.js': 'exports.cluster = true; exports.poll = () => 1;' };
    app = await runApp('board', { host: 'SocketStream 0.3.12', env: 'development', files });
    await until(() => app.output().includes('cluster of'));
    expect(app.output()).toContain(
      "cluster of server/model/scores.js does nothing, since SocketStream's own host",
    );
  });
});
