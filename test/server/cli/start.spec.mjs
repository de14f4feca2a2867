import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { connect } from 'ss-angular/client';
import { folder } from '../../support/folder.mjs';
import { project } from '../../support/project.mjs';
import { until } from '../../support/until.mjs';
import { APP, command, endCommands, SERVE } from './command.mjs';

describe('ss-angular start', () => {
  const clients = [];
  const start = (files, ...args) => command(['start', ...args], { cwd: project(files) });

  async function clientOf(run) {
    clients.push(connect(await run.url()));
    return clients.at(-1);
  }

  afterEach(async () => {
    for (const client of clients.splice(0)) client.close();
    await endCommands();
  });

  const IMPORTS = `
    import http from 'node:http';
    import ssAngular from 'ss-angular';
    import ss from 'ss-angular/socketstream';
    ss.responders.add(ssAngular);`;
  const OLD = `
    var http = require('http'), ss = require('socketstream');
    ss.responders.add(require('ss-angular'));`;

  for (const [kind, files] of Object.entries({
    TypeScript: { 'app.ts': `#!/usr/bin/env node\n${IMPORTS} const n: number = await 1; ${SERVE}` },
    'an ES module': { 'app.mjs': IMPORTS + SERVE },
    CommonJS: { 'app.js': APP },
    'an old app, beside the packages that it was written for': {
      'app.js': OLD + SERVE,
      'node_modules/socketstream/index.js': 'throw new Error("the old host");',
    },
    'an old app that was moved to TypeScript': {
      'app.ts': IMPORTS.replace('ss-angular/socketstream', 'socketstream') + SERVE,
      'node_modules/socketstream/index.js': 'throw new Error("the old host");',
    },
    'JavaScript that starts only as the main module': {
      'app.js': `${OLD} if (require.main === module && !module.parent) { ${SERVE} }`,
    },
    'TypeScript that starts only as the main module': {
      'app.ts': `${IMPORTS} if (require.main === module) { ${SERVE} }`,
    },
  })) {
    it(`runs ${kind}`, async () => {
      const client = await clientOf(start({ ...files, 'server/model/n.js': 'exports.poll = () => 7;' }));
      expect(await client.linkModel('n').ready).toBe(7);
    });
  }

  it('prefers app.ts to app.js', async () => {
    const { out } = await start({ 'app.ts': 'console.log("ts")', 'app.js': 'console.log("js")' }).ended;
    expect(out).toBe('ts\n');
  });

  for (const path of ['shop/app.js', 'shop/app', 'shop']) {
    it(`runs ${path} in its own folder, with the arguments after --`, async () => {
      const source = `console.log(JSON.stringify([process.cwd(), require('socketstream').root, ...process.argv.slice(1)]))`;
      const cwd = project({ 'shop/app.js': source });
      const { out } = await command(['start', path, '--', '--help', 'x'], { cwd }).ended;
      const shop = join(cwd, 'shop');
      expect(JSON.parse(out)).toEqual([shop, shop, join(shop, 'app.js'), '--help', 'x']);
    });
  }

  it("runs a cluster's workers in the same way", async () => {
    const { out } = await start({
      'app.ts': `import cluster from 'node:cluster';
        if (cluster.isPrimary) cluster.fork();
        else { console.log(typeof require('socketstream').start as string); cluster.worker!.disconnect(); }`,
    }).ended;
    expect(out).toBe('function\n');
  });

  it('leaves an app to its own copy of the command, whose host it uses', async () => {
    const cwd = folder({
      'shop/app.js': '',
      'node_modules/ss-angular/package.json': JSON.stringify({ bin: { 'ss-angular': 'cli.js' } }),
      'node_modules/ss-angular/cli.js': 'console.log("own", ...process.argv.slice(2))',
    });
    expect((await command(['start', 'shop'], { cwd }).ended).out).toBe('own start shop\n');
  });

  describe('on a signal', () => {
    const SLOW = {
      'app.js': `${APP}
        setInterval(() => {}, 1000);
        ss.events.on('server:stop', () => console.log('stopped'));
        server.on('close', () => console.log('closed'));`,
      'server/rpc/job.js': `exports.actions = (req, res) => ({
        run() { console.log('running'); process.stdin.once('data', () => res('done')); },
      });`,
    };

    async function interrupted(signal) {
      const run = start(SLOW);
      const client = await clientOf(run);
      const answer = client.rpc('job.run');
      await until(() => run.out.includes('running'));
      const leaving = new Promise((resolve) => client.server.once('__ss:leave', resolve));
      run.child.kill(signal);
      await leaving;
      return { run, answer };
    }

    for (const signal of ['SIGINT', 'SIGTERM']) {
      it(`lets an action finish, stops the host, closes the server and exits: ${signal}`, async () => {
        const { run, answer } = await interrupted(signal);
        run.child.stdin.write('\n');
        expect(await answer).toBe('done');
        expect(await run.ended).toEqual({
          code: 0,
          out: jasmine.stringMatching(/stopped\nclosed\n$/),
          err: '',
        });
      });
    }

    it('exits at once on a second one', async () => {
      const { run, answer } = await interrupted('SIGINT');
      await until(() => !run.child.kill('SIGINT'));
      expect(await run.ended).toEqual(jasmine.objectContaining({ code: 130 }));
      expect(run.out).not.toContain('stopped');
      await expectAsync(answer).toBeRejected();
    });

    it('takes the copy that npm passes on for the same one', async () => {
      const twice = `process.emit('SIGINT', 'SIGINT'); process.emit('SIGINT', 'SIGINT');`;
      expect(
        (await start({ 'app.js': `${APP} server.on('listening', () => { ${twice} });` }).ended).code,
      ).toBe(0);
    });

    for (const on of ['on', 'once']) {
      it(`leaves the exit to an app that listens for it too, with process.${on}`, async () => {
        const own = `process.${on}('SIGTERM', () => server.on('close', () => setTimeout(() => process.exit(9))));`;
        const run = start({ 'app.js': APP + own });
        await run.url();
        run.child.kill('SIGTERM');
        expect((await run.ended).code).toBe(9);
      });
    }
  });

  describe('gives one line', () => {
    async function expectLine(run, line) {
      expect(await run.ended).toEqual({ code: 1, out: '', err: `ss-angular: ${line}\n` });
    }

    it('for a port that is taken', async () => {
      const rival = createServer().listen(0, '127.0.0.1');
      await once(rival, 'listening');
      const PORT = rival.address().port;
      const run = command(['start'], { cwd: project({ 'app.js': APP }), env: { PORT } });
      await expectLine(run, `Port ${PORT} is taken. Stop what listens on it, or choose another`);
      rival.close();
    });

    it('for a port that is no number', async () => {
      const run = command(['start'], { cwd: project({ 'app.js': APP }), env: { PORT: 'abc' } });
      await expectLine(run, 'The port must be a number from 0 to 65535. Check PORT');
    });

    it('for a wrong folder or file', async () => {
      const cwd = folder();
      const wayOut = "Run this in the app's folder, or name its main file";
      await expectLine(command(['start'], { cwd }), `There is no app.ts or app.js in ${cwd}. ${wayOut}`);
      await expectLine(
        command(['start', 'x.js'], { cwd }),
        `There is no file ${join(cwd, 'x.js')}. ${wayOut}`,
      );
    });

    for (const [file, source] of [
      ['app.js', 'require("left-out")'],
      ['app.ts', 'import "left-out"'],
    ]) {
      it(`for a package that ${file} lacks`, () =>
        expectLine(
          start({ [file]: source }),
          `Cannot find module 'left-out', which ${file} imports. Run npm install`,
        ));
    }

    const broken = '\nconst a = ;\n';

    const CAUSE = '(Unexpected token|Expression expected)';

    for (const extension of ['ts', 'js', 'mjs']) {
      it(`for a syntax error in app.${extension}`, async () => {
        const { code, err } = await start({ [`app.${extension}`]: broken }).ended;
        expect(err).toMatch(`^ss-angular: app.${extension}:2: ${CAUSE}.*\n$`);
        expect(code).toBe(1);
      });
    }

    for (const extension of ['ts', 'js', 'mjs']) {
      it(`for a syntax error in a .${extension} model, or in what it imports, and serves the others`, async () => {
        const run = start({
          'app.js': APP,
          [`server/model/a.${extension}`]: broken,
          [`server/model/b.${extension}`]:
            extension === 'js' ? 'require("../db.js")' : `import "../db.${extension}"`,
          [`server/db.${extension}`]: broken,
          'server/model/c.js': 'exports.poll = () => 7;',
        });
        expect(await (await clientOf(run)).linkModel('c').ready).toBe(7);
        await until(() => run.err.includes('model/b'));
        expect(run.err.split('\n')).toEqual([
          jasmine.stringMatching(`^server/model/a.${extension} cannot be loaded: line 2: ${CAUSE}`),
          jasmine.stringMatching(
            `^server/model/b.${extension} cannot be loaded: server/db.${extension}:2: ${CAUSE}`,
          ),
          '',
        ]);
      });
    }
  });

  for (const file of ['app.js', 'app.ts']) {
    it(`shows the stack of any other error in ${file}`, async () => {
      const { code, err } = await start({ [file]: '\n\nJSON.parse("{");' }).ended;
      expect(err).toContain(`${file}:3:`);
      expect(err).toMatch(/^\s+at /m);
      expect(code).toBe(1);
    });
  }
});
