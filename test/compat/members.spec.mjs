import { execFileSync } from 'node:child_process';
import { folder } from '../support/folder.mjs';
import { HOSTS } from './hosts.mjs';
import { install } from './installed.mjs';

describe("each member of SocketStream's ss", () => {
  const roots = {
    '0.3.12': install(folder()),
    '0.5.3': install(folder({ 'package.json': '{ "dependencies": { "socketstream": "0.5.3" } }' }), {
      socketstream: 'socketstream-0.5',
    }),
  };
  const inApp = (cwd, host, script, ...args) => {
    const code = `process.stdout.write('\\n' + JSON.stringify((${script})(require('socketstream'), ...${JSON.stringify(args)})))`;
    const output = execFileSync(process.execPath, [...(HOSTS[host] ?? []), '-e', code], {
      cwd,
      stdio: 'pipe',
    });
    return JSON.parse(String(output).split('\n').at(-1));
  };

  for (const [release, root] of Object.entries(roots)) {
    it(`of ${release} is there on our host, or says what to use`, () => {
      const members = inApp(root, 'SocketStream', (ss) => {
        const skipped =
          /^(api\.(session|events|http)|events|http\.(connect|middleware|router\.ee|settings)|client\.options)$/;
        const list = (owner, path) => {
          const found = [];
          for (const key in owner) {
            const name = [...path, key];
            if (key.startsWith('_')) continue;
            found.push([name, typeof owner[key]]);
            if (Object(owner[key]) === owner[key] && !skipped.test(name.join('.')))
              found.push(...list(owner[key], name));
          }
          return found;
        };
        return list(ss, []);
      });
      const missing = inApp(
        root,
        'our host',
        (ss, members) =>
          members.filter(([path, type]) => {
            try {
              return typeof path.reduce((owner, key) => owner[key], ss) !== type;
            } catch (error) {
              const [, refused] = /^ss\.(\S+) is not supported\. /.exec(error.message) ?? [];
              return !`${path.join('.')}.`.startsWith(`${refused}.`);
            }
          }),
        members,
      );
      expect(members.length).toBeGreaterThan(50);
      // Our log can also be called, and we have no default secret.
      expect(missing.map(([path]) => path.join('.'))).toEqual(
        release === '0.5.3' ? ['api.log', 'session.options.secret'] : [],
      );
    });
  }

  it('refuses what cannot work here, by name', () => {
    const messages = inApp(roots['0.3.12'], 'our host', (ss) =>
      [
        () => require('socketstream/lib/session'),
        () => ss.ws.transport.use(function sockjs() {}),
        () => ss.session.store.use('redis', { client: {} }),
      ].map((call) => {
        try {
          call();
        } catch (error) {
          return error.message;
        }
      }),
    );
    expect(messages).toEqual([
      jasmine.stringMatching(/socketstream\/lib\/session.* is not supported.*Use ss.api/),
      jasmine.stringMatching(/transports is not supported. Use 'ws'/),
      jasmine.stringMatching(/'redis' must be { url }/),
    ]);
  });
});
