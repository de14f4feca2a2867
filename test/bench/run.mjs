// `npm run bench -- [--write | --add] [part ...]`. docs/performance.md says what each does.
import { stopChildren } from './child.mjs';
import { inWords, markdown } from './figures.mjs';
import { fileLimit, SPARE_FILES } from './open-files.mjs';
import { writePage } from './page.mjs';
import { record, recorded } from './records.mjs';
import { combine, outline } from './runs.mjs';

const PARTS = [
  'diff',
  'growth',
  'pause',
  'deflate',
  'delivery',
  'joined',
  'original',
  'crowd',
  'stampede',
  'scale',
  'tls',
  'presence',
  'cluster',
  'wheres',
  'overload',
  'postgres',
  'idle',
  'busy',
  'sqlite',
  'unwatched',
  'browser',
  'size',
  'soak',
];
const FLAGS = ['--write', '--add'];

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function checkFileLimit(sockets) {
  const limit = fileLimit();
  const needed = sockets + SPARE_FILES;
  if (limit < needed) {
    refuse(
      `A process may have only ${limit} files open here, and the benchmark needs ${needed}. ` +
        `Raise the hard limit (as root: ulimit -n ${needed}), or run parts with fewer clients.`,
    );
  }
}

const words = process.argv.slice(2);
const [write, add] = FLAGS.map((flag) => words.includes(flag));
const named = words.filter((word) => !FLAGS.includes(word));
const unknown = named.find((name) => !PARTS.includes(name));
if (unknown) refuse(`There is no part "${unknown}". Name any of ${[...PARTS, ...FLAGS].join(', ')}.`);
if (write && add) refuse('--write replaces the recorded runs and --add keeps them, so pass only one.');

const names = named.length > 0 ? named : PARTS;
const parts = await Promise.all(names.map((name) => import(`./parts/${name}.mjs`)));
checkFileLimit(Math.max(...parts.map(({ sockets = 0 }) => sockets)));

const runsByPart = new Map();

/** The page is written after each part, so a run that is stopped keeps what it has measured. */
async function keep(name, run) {
  const earlier = runsByPart.get(name) ?? (add ? recorded(name) : []);
  const alike = earlier.filter((each) => outline(each) === outline(run));
  if (alike.length < earlier.length)
    console.log('\nEarlier runs had other rows or targets, and are left out.');
  runsByPart.set(name, [...alike, run]);
  if (!write && !add) return;
  await record(name, runsByPart.get(name));
  const { homeless } = writePage(PARTS);
  console.log('\nWrote docs/performance.md and docs/performance.svg.');
  for (const table of homeless) {
    console.error(`docs/performance.md lacks the block <!-- bench:${table} --> <!-- /bench -->.`);
    process.exitCode = 1;
  }
}

for (const [i, part] of parts.entries()) {
  const start = performance.now();
  console.log(`\n## ${names[i]}`);
  try {
    const run = inWords(await part.run());
    for (const rows of Object.values(run.tables)) console.log(`\n${markdown(rows)}`);
    console.log(`\nTook ${Math.round((performance.now() - start) / 1000)} s.`);
    await keep(names[i], run);
  } catch (error) {
    console.error(`The part "${names[i]}" failed.`, error);
    process.exitCode = 1;
  }
  await stopChildren();
}

const targets = [...runsByPart.values()].flatMap((runs) => combine(runs).targets);
if (targets.length > 0) {
  console.log(`\n## Targets\n\n${markdown(targets)}`);
  console.log(`\n${targets.filter(({ Verdict }) => Verdict === 'met').length} of ${targets.length} met.`);
}
