// How the time of a diff grows from 1,000 items to 10,000, on input that is hard on a diff.
import { atMost, times } from '../figures.mjs';
import { race } from '../race.mjs';
import { check, ours } from '../tracking.mjs';
import { dictionaryPair, hardLists, hardPair } from '../workloads.mjs';

const SIZES = [1000, 10_000];
const MOST = 13;

function measure(name, pairOf) {
  const [small, large] = SIZES.map((size) => pairOf(size));
  [small, large].forEach(check);
  const best = race(
    {
      small: () => ours(small),
      large: () => ours(large),
      // It is linear too, so it shows what the machine's caches and the collector add.
      smallWhole: () => () => JSON.stringify(small.after),
      largeWhole: () => () => JSON.stringify(large.after),
    },
    { rounds: 20, ms: 1500 },
  );
  return { name, ...best, growth: best.large.ms / best.small.ms };
}

export function run() {
  const results = [
    ...Object.keys(hardLists).map((name) => measure(name, (size) => hardPair(size, name))),
    measure('an object as a dictionary', dictionaryPair),
  ];
  const [worst] = results.toSorted((a, b) => b.growth - a.growth);
  const note = `${worst.name}; ${results.filter(({ growth }) => growth <= MOST).length} of ${results.length} within`;
  return {
    targets: [atMost('Diff: time for 10× the items, at worst', worst.growth, MOST, '×', note)],
    tables: {
      growth: results.map(({ name, small, large, growth, smallWhole, largeWhole }) => ({
        Input: name,
        '1,000, ms': small.ms,
        '10,000, ms': large.ms,
        Growth: times(growth),
        'Growth of `JSON.stringify`': times(largeWhole.ms / smallWhole.ms),
      })),
    },
  };
}
