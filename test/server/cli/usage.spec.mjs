import { createRequire } from 'node:module';
import { command, endCommands } from './command.mjs';

describe('the command', () => {
  afterEach(endCommands);

  for (const args of [['--help'], ['start', '-h'], []]) {
    it(`lists what it does for "${args.join(' ')}"`, async () => {
      const { code, out } = await command(args).ended;
      expect(out).toMatch(/new <dir>[^]*start \[file\][^]*console \[file\]/);
      expect(code).toBe(0);
    });
  }

  it("prints the package's version", async () => {
    const { version } = createRequire(import.meta.url)('ss-angular/package.json');
    expect(await command(['--version']).ended).toEqual({ code: 0, out: `${version}\n`, err: '' });
  });

  for (const [args, cause] of [
    [['strat'], 'There is no command "strat"'],
    [['a\nb'], 'There is no command "a\\nb"'],
    [['start', '--port', '80'], 'There is no option "--port"'],
    [['new'], 'Name a folder for the new app'],
    [['new', 'my', 'shop'], '"shop" is one argument too many'],
  ]) {
    it(`answers ${JSON.stringify(args)} with one line`, async () => {
      const err = `ss-angular: ${cause}. See ss-angular --help\n`;
      expect(await command(args).ended).toEqual({ code: 1, out: '', err });
    });
  }
});
