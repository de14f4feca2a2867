/** The clock counts other processes' turns, and CPU time counts V8's other threads, so the lesser is nearer. */
function time(work) {
  const cpu = process.cpuUsage();
  const start = performance.now();
  const output = work();
  const clock = performance.now() - start;
  const { user, system } = process.cpuUsage(cpu);
  // Where CPU time comes in coarse ticks, short work reads as none.
  return { output, ms: Math.min(clock, (user + system) / 1000 || clock) };
}

/** Runs the entrants in turn and keeps the best time of each, which is the one that other processes upset least. */
export function race(entrants, { rounds, ms }) {
  const best = {};
  const end = performance.now() + ms;
  for (let round = 0; round < rounds || performance.now() < end; round++) {
    for (const [name, setUp] of Object.entries(entrants)) {
      const { output, ms: taken } = time(setUp());
      const ms = Math.min(taken, best[name]?.ms ?? Infinity);
      best[name] = output === undefined ? { ms } : { ms, bytes: Buffer.byteLength(output) };
    }
  }
  return best;
}
