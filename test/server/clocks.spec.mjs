import { setTimeout as reallyAfter } from 'node:timers/promises';
import { useClock } from '../support/clock.mjs';
import { installClock } from '../support/mock-clock.mjs';
import { useSteadyClock } from '../support/steady-clock.mjs';

// One spec's sockets close while the next one runs, under that one's clock.
for (const use of [useClock, useSteadyClock]) {
  describe(`The clock of ${use.name}`, () => {
    const real = { setTimeout, setInterval };
    use();

    it('clears the timers that were set without it', async () => {
      const fire = jasmine.createSpy();
      clearTimeout(real.setTimeout(fire, 1));
      clearInterval(real.setInterval(fire, 1).unref());
      await reallyAfter(2);
      expect(fire).not.toHaveBeenCalled();
    });
  });
}

describe("Jasmine's clock", () => {
  it('gives real timers to a library that has kept its functions after it has gone', async () => {
    installClock();
    const kept = { setTimeout, clearTimeout };
    jasmine.clock().uninstall();
    const cleared = jasmine.createSpy();
    kept.clearTimeout(kept.setTimeout(cleared, 1));
    await new Promise((resolve) => kept.setTimeout(resolve, 2));
    expect(cleared).not.toHaveBeenCalled();
  });
});
