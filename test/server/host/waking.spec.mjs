import { assemble } from '#client/assemble';
import { createClient } from '#client/push-model/client';
import { installClock } from '../../support/mock-clock.mjs';

const HELLO = { type: 'hello', protocol: 1, heartbeat: 25_000, limits: {}, responders: { rpc: 2 } };

describe('A client that wakes', () => {
  let page, attempts, client;
  const tick = (ms) => jasmine.clock().tick(ms);
  const fire = (type) => page.dispatchEvent(new Event(type));

  function transport(listener) {
    const sent = [];
    attempts.push({ ...listener, sent, send: (text) => sent.push(text), close() {}, end: listener.close });
    return attempts.at(-1);
  }

  function greeted() {
    client = assemble(transport, () => 10_000);
    attempts[0].open();
    attempts[0].message(`X|${JSON.stringify(HELLO)}`);
    return attempts[0];
  }

  beforeEach(() => {
    installClock().mockDate();
    [page, attempts] = [new EventTarget(), []];
    globalThis.document = { visibilityState: 'visible' };
    globalThis.addEventListener = (type, hear) => page.addEventListener(type, hear);
    globalThis.removeEventListener = (type, hear) => page.removeEventListener(type, hear);
  });

  afterEach(() => {
    client.close();
    jasmine.clock().uninstall();
    for (const name of ['document', 'addEventListener', 'removeEventListener']) delete globalThis[name];
  });

  const jump = (ms) => () => (jasmine.clock().mockDate(new Date(Date.now() + ms)), tick(1000));
  for (const [cause, wake] of Object.entries({
    online: () => fire('online'),
    pageshow: () => fire('pageshow'),
    visibilitychange: () => fire('visibilitychange'),
    'a jump of the clock': jump(60_000),
    'a jump of the clock backwards': jump(-60_000),
  })) {
    it(`on ${cause} replaces a silent socket within 3 s`, () => {
      greeted();
      wake();
      tick(3000);
      expect(attempts.length).toBe(2);
    });

    it(`on ${cause} keeps a socket that answers`, () => {
      const socket = greeted();
      wake();
      tick(2000);
      socket.message('2|{"id":0}');
      tick(20_000);
      expect([attempts.length, socket.sent]).toEqual([1, ['2|{"id":0,"m":"","p":[]}']]);
    });

    it(`on ${cause} replaces a socket that only hands over what came before it died`, () => {
      const socket = greeted();
      wake();
      socket.message('2|{"id":10,"p":[]}');
      socket.message('0|{"id":0}');
      tick(3000);
      expect(attempts.length).toBe(2);
    });

    it(`on ${cause} skips the backoff`, () => {
      greeted().end();
      wake();
      expect(attempts.length).toBe(2);
    });
  }

  it('waits for an answer that comes behind other messages', () => {
    const socket = greeted();
    fire('online');
    for (let id = 5; id >= 0; id--) (tick(2000), socket.message(`2|{"id":${id},"p":[]}`));
    tick(20_000);
    expect(attempts.length).toBe(1);
  });

  it('takes a greeting, or the notice of a long download, for an answer', () => {
    client = assemble(transport);
    attempts[0].open();
    for (const message of [HELLO, { wait: 3 }]) {
      fire('online');
      attempts[0].message(`X|${JSON.stringify(message)}`);
      tick(10_000);
    }
    expect(attempts.length).toBe(1);
  });

  it('takes ticks that keep coming late for a busy process, and asks only once', () => {
    const socket = greeted();
    for (let i = 0; i < 3; i++) {
      jump(5000)();
      socket.message('2|{"id":0}');
    }
    expect(socket.sent).toHaveSize(1);
    tick(1000);
    jump(60_000)();
    expect(socket.sent).toHaveSize(2);
  });

  it('gives a slow server twice as long each time, until it has been greeted', () => {
    client = assemble(transport, () => 1000);
    const secondsOfAttempt = () => {
      let seconds = 0;
      for (const { length } = attempts; attempts.length === length; seconds++) tick(1000);
      // Less the backoff.
      return seconds - 1;
    };
    expect(Array.from({ length: 5 }, secondsOfAttempt)).toEqual([20, 40, 80, 160, 160]);
    attempts.at(-1).open();
    attempts.at(-1).message(`X|${JSON.stringify(HELLO)}`);
    attempts.at(-1).end();
    tick(1000);
    expect(secondsOfAttempt()).toBe(20);
  });

  it('replaces an attempt that hangs', () => {
    client = assemble(transport);
    fire('online');
    tick(3000);
    expect(attempts.length).toBe(2);
  });

  it('asks once for many events, which do not put the deadline off', () => {
    const socket = greeted();
    for (let i = 0; i < 3; i++) (fire('online'), tick(1000));
    expect([attempts.length, socket.sent.length]).toEqual([2, 1]);
  });

  for (const [transfer, begin] of Object.entries({
    download: (socket) => socket.message('X|{"wait":3}'),
    upload: (socket) => (socket.bufferedAmount = 500_000),
  })) {
    it(`spares a long ${transfer} when the page comes into view, but not on a new network`, () => {
      begin(greeted());
      fire('visibilitychange');
      tick(10_000);
      expect(attempts.length).toBe(1);
      fire('online');
      tick(3000);
      expect(attempts.length).toBe(2);
    });
  }

  it('does nothing when the page is hidden, or once it is closed', () => {
    const socket = greeted();
    globalThis.document.visibilityState = 'hidden';
    fire('visibilitychange');
    client.close();
    fire('online');
    jump(60_000)();
    tick(10_000);
    expect([attempts.length, socket.sent]).toEqual([1, []]);
  });

  it('gives up a socket that opens and is never greeted', () => {
    client = assemble(transport, () => 0);
    attempts[0].open();
    tick(20_001);
    expect(attempts.length).toBe(2);
  });

  it("proves or replaces a push model's socket too", () => {
    client = createClient(transport, {});
    attempts[0].open();
    fire('online');
    const { id, method } = JSON.parse(attempts[0].sent.at(-1));
    attempts[0].message(JSON.stringify({ id, error: { code: -32601 } }));
    tick(10_000);
    expect([attempts.length, method]).toEqual([1, 'rpc.ping']);
    fire('online');
    attempts[0].message('{"method":"PUB","params":[[]]}');
    tick(3000);
    expect(attempts.length).toBe(2);
  });
});
