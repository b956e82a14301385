// Planning 150 cacheable jobs on 40,000 files: in the server, as the whole `forkwright plan` command, and from a webhook to the first job.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Git } from '../infra/git/git.ts';
import { freePorts } from '../infra/process/ports.ts';
import { Forkwright } from '../tests/support/forkwright.ts';
import { startRedis } from '../tests/support/redis.ts';
import { configWith, Repository } from '../tests/support/repository.ts';
import { GitHub } from '../tests/support/stand-in.ts';
import { parseConfig } from '../workflows/load/parse.ts';
import { makePlan } from '../workflows/plan/plan.ts';
import { atMost, median, scratchFolder, timed, until } from './bench.ts';
import { engineJobs } from './engine-graph.ts';
import { contentOf, generateLargeRepository, pathOf } from './large-repository.ts';

const folder = scratchFolder();
const started = join(folder, 'started');
// The first job marks its start and fails, which ends the run.
const jobs = engineJobs(0, { cached: true }).map((job: any) =>
  job.needs || job.after
    ? job
    : {
        ...job,
        command: `touch ${started}-$FORKWRIGHT_PULL_REQUEST-$SHARD_INDEX-$$; mv -n ${started}-*-$$ ${started}-$FORKWRIGHT_PULL_REQUEST; false`,
      },
);
const origin = join(folder, 'github/acme/engine.git');
generateLargeRepository(origin, { extra: configWith(jobs) as Record<string, string> });

const config = parseConfig(configWith(jobs)['.forkwright/config.json'] as string, 'config.json');
const planner: number[] = [];
for (let round = 0; round < 5; round++)
  planner.push(
    await timed(() =>
      makePlan({ config, workflow: config.workflows[0], git: new Git(origin), tree: 'main' }),
    ),
  );
atMost('Planning a commit, as the server does', median(planner), 1, ' s');

const work = new Repository(join(folder, 'work'));
work.git('pull', '--quiet', origin, 'main');
const checkedOutAt = Date.now();
async function planWithAnEdit(): Promise<number> {
  const plans: number[] = [];
  for (let round = 0; round < 5; round++) {
    work.write({ [pathOf(0)]: contentOf(0, { 1: `// edit ${performance.now()}` }) });
    plans.push(
      await timed(async () => {
        const { code, stdout, stderr } = await work.forkwright('plan');
        if (code !== 0 || !stdout.includes('Stress (ubsan)')) throw new Error(stdout + stderr);
      }),
    );
  }
  return median(plans);
}
// Git reads again each file written in the same second as its index, until a later command saves the index.
console.log(`forkwright plan, straight after a checkout: ${(await planWithAnEdit()).toFixed(2)} s`);
await until('a later second', () => Date.now() > checkedOutAt + 1000);
work.git('status');
atMost('forkwright plan, with a file edited', await planWithAnEdit(), 1, ' s');

const [github, redis] = [await GitHub.start(join(folder, 'github')), await startRedis()];
const forkwright = new Forkwright(github, folder, (await freePorts(1))[0]);
try {
  await forkwright.spawnServer({ REDIS_URL: redis.url });
  await forkwright.spawnRunner();
  const [starts, waits]: number[][] = [[], []];
  for (let round = 0; round < 8; round++) {
    github.webhooks('hold', { times: 'always' });
    const pull = github.open({ [pathOf(round)]: contentOf(round, { 1: '// edit' }) });
    // The base moves on, so that there is a merge to make.
    github.push('main', { [pathOf(50)]: contentOf(50, { 1: `// edit ${round}` }) });
    const sentAt = Date.now();
    void github.heal();
    const { mtimeMs } = await until('the first job', () =>
      statSync(`${started}-${pull.number}`, { throwIfNoEntry: false }),
    );
    waits.push((mtimeMs - sentAt) / 1000);
    const [run] = (await forkwright.api(`/runs?pullRequest=${pull.number}`)).runs;
    const attempts = (await forkwright.api(`/runs/${run.id}`)).jobs.flatMap((job) => job.attempts);
    starts.push((Math.min(...attempts.map(({ startedAt }) => startedAt ?? Infinity)) - sentAt) / 1000);
    await until(
      'the end of the run',
      () => pull.status()?.state === 'failure' && !pull.comments()[0].includes('⏳'),
      { everyMs: 200 },
    );
  }
  console.log(`The first, with a cold mirror and workspace: ${waits[0].toFixed(2)} s`);
  atMost('Webhook to the first job being on a runner, warm, over Redis', median(starts.slice(1)), 1, ' s');
  console.log(`To its command, after the fetch and the checkout: ${median(waits.slice(1)).toFixed(2)} s`);
} finally {
  await forkwright.stop();
  await Promise.all([github.stop(), redis.stop()]);
}
