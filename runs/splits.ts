import type { Database } from '../infra/db/database.ts';
import { findRow } from '../infra/db/rows.ts';
import { canonicalJson, sha256 } from '../infra/digest.ts';
import { JobError } from '../jobs/context.ts';
import { balance, longestFirst } from '../jobs/suites/shards.ts';
import type { Plan, PlannedJob } from '../workflows/plan/plan.ts';
import { testDurations, variantName } from './durations.ts';

/** Stores a value unless the key has one, and gives the one that stands. */
async function freeze(db: Database, repo: string, key: string, shards: string): Promise<string> {
  const row = await db
    .insertInto('splits')
    .values({ repo, key, shards, createdAt: Date.now() })
    .onConflict((conflict) => conflict.columns(['repo', 'key']).doUpdateSet({ createdAt: Date.now() }))
    .returning('shards')
    .executeTakeFirstOrThrow();
  return row.shards;
}

/** A shard from the cache and one that runs today must split alike, so cacheable shards share a split across runs. */
function splitKey(job: PlannedJob, digest: string): string | undefined {
  return 'key' in job.caching ? sha256(canonicalJson([job.caching.fingerprint, digest])) : undefined;
}

const distinct = (listed: readonly string[]) => [...new Set(listed)].sort();

/** The shard that each unit would go to, storing nothing. */
export async function previewSplit(
  db: Database,
  repo: string,
  plan: Plan,
  job: PlannedJob,
  listed: string[],
) {
  const units = distinct(listed);
  const key = splitKey(job, sha256(JSON.stringify(units))) ?? '';
  const frozen = await findRow(db, 'splits', { repo, key });
  const shards: number[] = frozen
    ? JSON.parse(frozen.shards)
    : balance(units, await testDurations(db, repo, variantName(plan, job)), job.shard.count);
  return new Map(units.map((unit, index) => [unit, shards[index] ?? 1]));
}

/** One shard's units. The first shard to ask freezes the list and the split, so each unit runs exactly once. */
export async function takeShard(
  db: Database,
  { id, repo, plan }: { id: number; repo: string; plan: Plan },
  job: PlannedJob,
  listed: readonly string[],
): Promise<string[]> {
  const units = distinct(listed);
  const variant = variantName(plan, job);
  const durations = await testDurations(db, repo, variant);
  if (job.shard.count === 1) return longestFirst(units, durations);

  const digest = sha256(JSON.stringify(units));
  const group = `${id} ${job.at?.commit ?? ''} ${variant}`;
  if ((await freeze(db, repo, `list ${group}`, digest)) !== digest) {
    throw new JobError(
      'its list of tests differs from the one that another shard saw. Did files change meanwhile?',
    );
  }
  const proposed = JSON.stringify(balance(units, durations, job.shard.count));
  const shards: number[] = JSON.parse(
    await freeze(db, repo, splitKey(job, digest) ?? `split ${group}`, proposed),
  );
  return longestFirst(
    units.filter((_, index) => shards[index] === job.shard.index),
    durations,
  );
}
