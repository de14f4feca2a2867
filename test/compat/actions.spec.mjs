import { until } from '../support/until.mjs';
import { runApp } from './hosts.mjs';

const files = {
  'server/rpc/checked.js': `
    exports.args = { ship: { '~standard': { version: 1, vendor: 'spec', validate: (value) => ({ value }) } } };
    exports.http = ['ship'];
    exports.actions = () => ({ ship() {} });`,
  'server/rpc/older.js': `
    exports.args = process.argv;
    exports.http = require('http');
    exports.actions = () => ({});`,
  'client/code/libs/none.js': '',
};

describe('On SocketStream 0.3.12, args and http of an action file', () => {
  let app;
  afterEach(() => app.stop());

  it('are said to be ignored, unless they mean something else', async () => {
    app = await runApp('board', { host: 'SocketStream 0.3.12', env: 'development', files });
    await until(() => app.output().includes('ignores http'));
    expect(app.output().match(/ignores \w+ of \S+\.js/g)).toEqual([
      'ignores args of server/rpc/checked.js',
      'ignores http of server/rpc/checked.js',
    ]);
  });
});
