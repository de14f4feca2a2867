import fc from 'fast-check';
import { options } from '#server/push-model/index';
import { observe } from '#server/push-model/observe';
import { expectedAt, initialModel, jsonOf, mutation, mutator, POINTERS, valueAt } from './mutations.mjs';
import { useSites } from './site.mjs';

const ticks = fc.array(fc.array(mutation, { maxLength: 8, size: 'max' }), { maxLength: 5, size: 'max' });
const numRuns = Number(process.env.RUNS ?? 100);

describe('Random mutations of a push model', () => {
  const serve = useSites();

  for (const enableSplice of [true, false]) {
    it(`leave each client's copy equal to the model, with enableSplice ${enableSplice}`, async () => {
      const property = fc.asyncProperty(ticks, fc.shuffledSubarray(POINTERS), async (ticks, pointers) => {
        options.enableSplice = enableSplice;
        const { model, connect } = await serve(initialModel());
        const whole = await (await connect()).subscribe('/data');
        const some = await (await connect()).subscribe(...pointers);
        const mutate = mutator(model);
        for (const mutations of ticks) {
          mutations.forEach(mutate);
          const [patches] = await Promise.all([whole.patches(), some.settle()]);
          expect(patches.length).toBeLessThan(2);
          if (!enableSplice) expect(patches.flat().map(({ op }) => op)).not.toContain('splice');
          expect(whole.document).toEqual(JSON.parse(jsonOf(model)));
          for (const each of pointers) expect(valueAt(some.document, each)).toEqual(expectedAt(model, each));
        }
      });
      await fc.assert(property.afterEach(serve.close), { seed: 6, numRuns });
    });
  }

  it('do to the model what they do to plain data', () => {
    const property = fc.property(ticks, (ticks) => {
      const [plain, observed] = [initialModel(), observe(initialModel())];
      for (const model of [plain, observed]) ticks.flat().forEach(mutator(model));
      expect(jsonOf(observed)).toBe(jsonOf(plain));
    });
    fc.assert(property, { seed: 6, numRuns });
  });

  it('are refused, and change nothing, when they would make a cycle', async () => {
    const property = fc.asyncProperty(ticks, fc.array(fc.nat(), { minLength: 4 }), async (ticks, turns) => {
      const { model } = await serve(initialModel());
      ticks.flat().forEach(mutator(model));
      const line = [model.data];
      for (const turn of turns.slice(1)) {
        const children = Object.entries(line.at(-1)).filter(
          ([key, value]) => key[0] !== '_' && value instanceof Object && !(value instanceof Date),
        );
        if (children.length > 0) line.push(children[turn % children.length][1]);
      }
      const before = jsonOf(model);
      expect(() => (line.at(-1)[0] = [{ up: line[turns[0] % line.length] }])).toThrowError(/makes a cycle/);
      expect(jsonOf(model)).toBe(before);
    });
    await fc.assert(property.afterEach(serve.close), { seed: 6, numRuns });
  });
});
