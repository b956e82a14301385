// The long fault run, on the server's default timers. SEED and ROUNDS change it.
import { writeFileSync } from 'node:fs';
import { faultRun } from '../tests/faults/run.ts';
import { atMost, median, scratchFolder } from './bench.ts';

const [seed, rounds] = [Number(process.env.SEED ?? 1), Number(process.env.ROUNDS ?? 17)];
const seen = await faultRun({ folder: scratchFolder(), seed, rounds, gapMs: 2500, say: console.log });
const { faults, pullRequests, backports, releases, audited, retries, handovers, catchUpsMs, problems } = seen;
const handoversMs = handovers.map(({ totalMs }) => totalMs);
const seconds = (ms: number) => (ms / 1000).toFixed(1);

console.log(
  `Seed ${seed}: ${faults} faults over ${pullRequests} pull requests, ${backports} backports and ${releases} releases`,
);
console.log(
  `${audited.verdicts} verdicts were held against cold runs, and ${audited.presences} "present" against the branch`,
);
console.log(
  `${retries.length} attempts were lost, ${retries.filter((why) => /disk|space/.test(why)).length} of them to a full disk`,
);
console.log(
  `${handoversMs.length} jobs of dead or frozen runners moved, in ${seconds(median(handoversMs))} s at the median`,
);
for (const { totalMs, queuedMs } of handovers.toSorted((a, b) => b.totalMs - a.totalMs).slice(0, 8))
  console.log(
    `  ${seconds(totalMs - queuedMs)} s to the lease's end, then ${seconds(queuedMs)} s in the queue`,
  );
for (const problem of problems) console.log(`  ${problem}`);
atMost('Wrong verdicts, duplicates, lost backports and stray processes', problems.length, 0);
atMost("The slowest move of a dead runner's job", Math.max(...handoversMs) / 1000, 60, ' s');
atMost('The slowest catch-up after a restart', Math.max(...catchUpsMs) / 1000, 60, ' s');
if (problems.length > 0) {
  writeFileSync('dist/faults.log', seen.log);
  console.log('What the server and the runners logged is in dist/faults.log');
}
