import type { Storage } from '../../infra/storage/storage.ts';
import { suggest } from '../../infra/text/wording.ts';
import { isFinished } from '../../reports/result.ts';
import { type Run, stateAt, storageKey } from '../../runs/run.ts';
import type { ReleasesConfig } from '../../workflows/config/releases.ts';
import { definitionOf, type Plan, type PlannedJob } from '../../workflows/plan/plan.ts';
import type { Blocker } from '../release.ts';

type Rules = ReleasesConfig['assets'];

/** A job whose artifacts are published, and which of them. */
export interface AssetJob<Holder = Run> {
  run: Holder;
  position: number;
  job: string;
  rule: Omit<NonNullable<Rules>[number], 'job'>;
}

function jobsIn<Holder extends { plan: Plan }>(runs: readonly Holder[]) {
  return runs.flatMap((run) =>
    run.plan.jobs.flatMap((planned: PlannedJob, position) =>
      planned.at || planned.skip
        ? []
        : { run, position, planned, definition: definitionOf(run.plan, planned) },
    ),
  );
}

export function assetJobsIn<Holder extends { plan: Plan }>(
  runs: readonly Holder[],
  rules: Rules,
): AssetJob<Holder>[] {
  return jobsIn(runs).flatMap(({ run, position, planned, definition }) => {
    const variant = definition.options.sanitizer ?? planned.matrix.sanitizer ?? 'release';
    const usual =
      definition.kind === 'build' && variant === 'release' ? [{ files: ['**'], name: '{file}' }] : [];
    const matching = rules?.filter(({ job }) => job === planned.name || job === definition.name) ?? usual;
    return matching.map((rule) => ({ run, position, job: planned.name, rule }));
  });
}

/** An old branch's config may lack a job that the default branch's asks for. */
export function missingJobBlockers(runs: readonly { plan: Plan }[], rules: Rules = []): Blocker[] {
  const names = [
    ...new Set(jobsIn(runs).flatMap(({ planned, definition }) => [planned.name, definition.name])),
  ];
  return [...new Set(rules.map(({ job }) => job))]
    .filter((job) => !names.includes(job))
    .map((job) => ({
      id: `assets ${job}`,
      reason:
        `"releases.assets" names "${job}", which no push to this branch runs. ${suggest(job, names)}`.trim(),
    }));
}

/** Why what these runs built cannot be published, if it cannot. */
export async function whyRebuild(
  storage: Storage,
  runs: readonly Run[],
  rules: Rules,
): Promise<string | undefined> {
  if (runs.length === 0) return 'CI has not run on this commit';
  for (const { run, position, job } of assetJobsIn(runs, rules)) {
    if (!run.origin.clean) return `${job} may have run in a used workspace, or come from the cache`;
    const { status, product, startedAt = 0 } = stateAt(run, position);
    if (!isFinished(status) || !product?.artifacts) continue;
    if ((await storage.size(storageKey(product.attemptId, 'artifacts.tar'))) !== product.artifacts.size)
      return `the artifacts of ${job} are no longer stored`;
    const testedEarlier = run.plan.jobs.some(
      ({ needs }, other) =>
        needs.some((need) => need.position === position) &&
        (stateAt(run, other).startedAt ?? Infinity) < startedAt,
    );
    if (testedEarlier) return `${job} ran again after its artifacts were tested`;
  }
  return undefined;
}
