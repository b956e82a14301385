// What a conflict costs with its search for prerequisites, in clean picks, on a sample of real backports.
import { readFileSync } from 'node:fs';
import { pickLocally } from '../backports/pick/local.ts';
import { type RealBackport, readBackportCorpus } from './backport-corpus.ts';
import { atMost, median } from './bench.ts';

const sample = 25;

/** Of this process and the children that have ended. Linux only. */
function cpuSeconds(): number {
  const fields = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / 100;
}

for (const { name, git, backports } of readBackportCorpus()) {
  async function pickAll(outcome: RealBackport['outcome']) {
    const [seconds, sets]: [number[], string[][]] = [[], []];
    for (const { original, backport } of backports
      .filter((each) => each.outcome === outcome)
      .slice(0, sample)) {
      const started = cpuSeconds();
      const [{ prerequisites = [] }] = await pickLocally(git, original, [`${backport}^`], { dryRun: true });
      seconds.push(cpuSeconds() - started);
      if (prerequisites.length > 0) sets.push(prerequisites);
    }
    return { median: median(seconds), longest: Math.max(...seconds), found: sets.length };
  }
  const [clean, conflict] = [await pickAll('same'), await pickAll('conflict')];
  console.log(
    `${name}: a clean pick takes ${clean.median.toFixed(2)} s of CPU, and a conflict ${conflict.median.toFixed(2)} s (${conflict.longest.toFixed(1)} s at most). ${conflict.found} of ${sample} conflicts have prerequisites.`,
  );
  atMost(`${name}: a conflict with its search, in clean picks`, conflict.median / clean.median, 8);
}
