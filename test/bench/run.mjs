// `npm run bench [-- part ...]`, or `npm run bench -- --write` to run all and rewrite docs/performance.md.
import { execSync } from 'node:child_process';
import { stopChildren } from './child.mjs';
import { markdown, verdicts } from './figures.mjs';

const PARTS = [
  'diff',
  'growth',
  'deflate',
  'delivery',
  'original',
  'crowd',
  'stampede',
  'wheres',
  'sqlite',
  'unwatched',
  'browser',
  'size',
  'soak',
];
const SPARE_FILES = 200;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

/** Node has raised its own limit as far as the system lets it, and a shell inherits that. */
function checkFileLimit(sockets) {
  if (process.platform === 'win32') return;
  const limit = Number(execSync('ulimit -n', { encoding: 'utf8' }));
  const needed = sockets + SPARE_FILES;
  if (limit < needed) {
    refuse(
      `A process may have only ${limit} files open here, and the benchmark needs ${needed}. ` +
        `Raise the hard limit (as root: ulimit -n ${needed}), or run parts with fewer clients.`,
    );
  }
}

const words = process.argv.slice(2);
const write = words.includes('--write');
const named = words.filter((word) => word !== '--write');
const unknown = named.find((name) => !PARTS.includes(name));
if (unknown) refuse(`There is no part "${unknown}". Name any of ${PARTS.join(', ')}; or pass --write.`);
if (write && named.length > 0)
  refuse('--write takes all of its figures from one run, so name no part with it.');

const names = named.length > 0 ? named : PARTS;
const parts = await Promise.all(names.map((name) => import(`./parts/${name}.mjs`)));
checkFileLimit(Math.max(...parts.map(({ sockets = 0 }) => sockets)));

const results = [];
for (const [i, part] of parts.entries()) {
  const start = performance.now();
  console.log(`\n## ${names[i]}`);
  try {
    results.push(await part.run());
    for (const rows of Object.values(results.at(-1).tables ?? {})) console.log(`\n${markdown(rows)}`);
    console.log(`\nTook ${Math.round((performance.now() - start) / 1000)} s.`);
  } catch (error) {
    console.error(`The part "${names[i]}" failed.`, error);
    process.exitCode = 1;
  }
  await stopChildren();
}

const targets = results.flatMap((result) => result.targets);
if (targets.length > 0) {
  console.log(`\n## Targets\n\n${markdown(verdicts(targets))}`);
  console.log(`\n${targets.filter(({ met }) => met).length} of ${targets.length} met.`);
}
if (write && process.exitCode) console.error('A part failed, so docs/performance.md is left as it was.');
else if (write) await (await import('./page.mjs')).writePage(results);
