import { JobError } from '../jobs/context.ts';
import { getsChange } from '../jobs/registry.ts';
import { definitionOf, jobAt } from '../workflows/plan/plan.ts';
import type { Assignment } from './protocol.ts';
import { type Run, stateAt } from './run.ts';

/** Where the values of secrets come from. */
export interface SecretSource {
  /** The variable of our own environment that holds a secret. */
  variableOf(secret: string): string;
  env: Record<string, string | undefined>;
}

export function assignmentOf(
  run: Run,
  position: number,
  attemptId: number,
  secretSource: SecretSource,
): Omit<Assignment, 'quotas'> {
  const { plan } = run;
  const planned = jobAt(plan, position);
  const { name, matrix, shard, standIns, at, baseline, platform, pool } = planned;
  const job = definitionOf(plan, planned);
  const secrets = planned.secrets.map((secret) => {
    const variable = secretSource.variableOf(secret);
    const value = secretSource.env[variable];
    if (!value) throw new JobError(`its secret ${secret} has no value: set ${variable}`);
    return [secret, value];
  });
  const exported = planned.needs.map((need) =>
    need.baseline ? {} : stateAt(run, need.position).product?.exports,
  );
  return {
    name,
    matrix,
    shard,
    standIns,
    at,
    baseline,
    platform,
    pool,
    job,
    attemptId,
    images: planned.images,
    runId: run.id,
    repo: run.repo,
    origin: run.origin,
    needs: planned.needs.map(({ position: other, ...need }) => ({
      ...need,
      name: jobAt(plan, other).name,
      kind: definitionOf(plan, jobAt(plan, other)).kind,
      artifacts: stateAt(run, other).product?.artifacts,
    })),
    inherited: Object.assign({}, ...exported),
    inputs: plan.inputs,
    secrets: Object.fromEntries(secrets),
    request: at ? {} : plan.request,
    change: getsChange(job) ? plan.change : undefined,
    evaluate: plan.evaluate,
  };
}
