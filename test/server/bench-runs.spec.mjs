import { atLeast, inWords } from '../bench/figures.mjs';
import { combine, outline } from '../bench/runs.mjs';

const run = (gain, bound = 10) =>
  inWords({
    targets: [atLeast('Gain', gain, bound)],
    tables: { gains: [{ Rows: '1,000 rows', Gain: gain }] },
    bars: { Gains: [['a table', gain]] },
  });
const of = (...gains) => combine(gains.map((gain) => run(gain)));

describe('Several runs of a part of the benchmark', () => {
  it('give the median of a steady figure', () => {
    expect(of(1400, 1200, 1300)).toEqual({
      targets: [{ What: 'Gain', Target: 'at least 10×', Measured: '1,300×', Verdict: 'met' }],
      tables: { gains: [{ Rows: '1,000 rows', Gain: '1,300' }] },
      bars: { Gains: [['a table', 1300]] },
    });
  });

  it('give the range of a figure that moves much', () => {
    expect(of(14.2, 7, 9).tables.gains).toEqual([{ Rows: '1,000 rows', Gain: '7–14.2' }]);
  });

  it('miss a target that any of them missed, and show both sides of it', () => {
    const [{ Measured, Verdict }] = of(10.2, 9.9, 10.1).targets;
    expect([Measured, Verdict]).toEqual(['9.9–10.2×', '**missed** in 1 of 3 runs']);
    expect(of(8, 9).targets[0].Verdict).toBe('**missed**');
  });

  it('are told apart once a target has changed', () => {
    expect(outline(run(12))).toBe(outline(run(13)));
    expect(outline(run(12))).not.toBe(outline(run(12, 11)));
  });
});
