import { createInbox } from '#client/angular/inbox';

describe('the inbox', () => {
  let inbox, digests;

  beforeEach(() => {
    jasmine.clock().install().mockDate(new Date(0));
    spyOn(performance, 'now').and.callFake(() => Date.now());
    digests = [];
    inbox = createInbox({ $apply: () => digests.push(Date.now()) });
  });
  afterEach(() => jasmine.clock().uninstall());

  function stream(milliseconds) {
    for (let passed = 0; passed < milliseconds; passed += 2) {
      inbox.post();
      jasmine.clock().tick(2);
    }
    jasmine.clock().tick(100);
  }

  it('digests once, soon after a burst has ended', () => {
    stream(40);
    expect(digests).toEqual([42]);
  });

  it('digests now and then during a stream that never pauses', () => {
    stream(150);
    expect(digests).toEqual([54, 108, 152]);
  });
});
