// 150 sleeping jobs on 20 slots over Redis, against the same schedule with no overhead at all. It counts GitHub's writes too.
import { join } from 'node:path';
import { openDatabase } from '../infra/db/database.ts';
import { freePorts } from '../infra/process/ports.ts';
import { remainingPaths } from '../runs/schedule.ts';
import { loadRun } from '../runs/store.ts';
import { Forkwright } from '../tests/support/forkwright.ts';
import { startRedis } from '../tests/support/redis.ts';
import { configWith } from '../tests/support/repository.ts';
import { GitHub } from '../tests/support/stand-in.ts';
import { leadersOf, type Plan } from '../workflows/plan/plan.ts';
import { atMost, scratchFolder, until } from './bench.ts';
import { engineJobs, sleepOf } from './engine-graph.ts';

const slots = 20;
const secondsPerMinute = 0.26;

/** Seconds to run it all when each free slot takes the first of the ready jobs, in the order that `arrange` puts them. */
function simulate({ jobs }: Plan, arrange: (ready: number[]) => unknown): number {
  const [waiting, done] = [new Set(jobs.keys()), new Set<number>()];
  const ready: number[] = [];
  const running: { position: number; end: number }[] = [];
  let now = 0;
  while (done.size < jobs.length) {
    for (const position of waiting) {
      if (leadersOf(jobs[position]).every((leader) => done.has(leader)))
        waiting.delete(position) && ready.push(position);
    }
    arrange(ready);
    for (const position of ready.splice(0, slots - running.length))
      running.push({ position, end: now + sleepOf(jobs[position].name, secondsPerMinute) });
    const [next] = running.sort((a, b) => a.end - b.end).splice(0, 1);
    now = next.end;
    done.add(next.position);
  }
  return now;
}

const folder = scratchFolder();
const [github, redis] = [await GitHub.start(join(folder, 'github')), await startRedis()];
const forkwright = new Forkwright(github, folder, (await freePorts(1))[0]);
try {
  github.seed(configWith(engineJobs(secondsPerMinute)));
  await forkwright.spawnServer({ REDIS_URL: redis.url, FORKWRIGHT_GITHUB_WRITE_GAP: '1s' });
  for (const _ of [1, 2]) await forkwright.spawnRunner(['--slots', `${slots / 2}`]);
  const db = openDatabase(join(forkwright.data, 'forkwright.db'));
  async function runOnce(id: number) {
    const before = github.writes.length;
    const pull = github.open({ change: `${id}` });
    await until('a green check', () => pull.status()?.state === 'success', {
      limitMs: 300_000,
      everyMs: 1000,
    });
    const { plan, createdAt, finishedAt } = await loadRun(db, id);
    return { plan, seconds: (finishedAt - createdAt) / 1000, writes: github.writes.length - before };
  }
  const first = await runOnce(1);
  const { plan, seconds, writes } = await runOnce(2);
  await db.destroy();

  const paths = remainingPaths(
    plan,
    new Map(plan.jobs.map(({ name }) => [name, 1000 * sleepOf(name, secondsPerMinute)])),
  );
  const ideal = simulate(plan, (ready) => ready.sort((a, b) => paths[b] - paths[a]));
  console.log(`${plan.jobs.length} jobs on ${slots} slots`);
  console.log(`Simulated, longest path first    ${ideal.toFixed(1)} s`);
  console.log(`Simulated, first come first      ${simulate(plan, () => {}).toFixed(1)} s`);
  console.log(`Real, with no durations known    ${first.seconds.toFixed(1)} s`);
  console.log(`Real, with recorded durations    ${seconds.toFixed(1)} s`);
  atMost('Real over simulated', seconds / ideal, 1.05);
  atMost('GitHub writes for one run', Math.max(first.writes, writes), 40);
} finally {
  await forkwright.stop();
  await Promise.all([github.stop(), redis.stop()]);
}
