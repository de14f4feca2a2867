import { assemble } from '#client/assemble';
import { installClock } from '../../support/mock-clock.mjs';

const HELLO = { type: 'hello', protocol: 1, heartbeat: 1e9, limits: {}, responders: { models: 1 } };

describe('A link that the server had no memory to keep', () => {
  const refusal = { link: 1, status: 'failed', error: { code: 'MEMORY_LIMIT', message: 'No room' } };
  let client, link, server, requests;
  const tell = (message) => server.message(`1|${JSON.stringify(message)}`);
  const tick = (ms) => jasmine.clock().tick(ms);

  beforeEach(() => {
    installClock().mockDate();
    requests = [];
    const send = (frame) => requests.push(JSON.parse(frame.slice(2)).type);
    client = assemble((listener) => ((server = listener), { send, close() {} }));
    server.open();
    server.message(`X|${JSON.stringify(HELLO)}`);
    link = client.linkModel('rows');
    tell(refusal);
  });

  afterEach(() => {
    client.close();
    jasmine.clock().uninstall();
  });

  it('is asked for again, twice as late each time, until it has a value', () => {
    tick(5000);
    expect(requests).toEqual(['link', 'link']);
    tell(refusal);
    tick(9999);
    expect(requests).toHaveSize(2);
    tick(1);
    tell({ link: 1, status: 'live', attach: { channel: 1, epoch: 'e', version: 0 }, at: 1 });
    tell({ c: 1, v: 1, value: 'here' });
    tick(100_000);
    expect([link.status, link.value, requests.length]).toEqual(['live', 'here', 3]);
  });

  it('is left to the server once that has attached it', () => {
    tell({ ...refusal, attach: { channel: 1, epoch: 'e', version: 0 } });
    tick(100_000);
    expect(requests).toEqual(['link']);
  });

  it('is not asked for after it has ended', () => {
    link.unlink();
    tick(100_000);
    expect(requests).toEqual(['link', 'unlink']);
  });
});
