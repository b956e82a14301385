import { platform } from '../../infra/installation.ts';
import { isFinished } from '../../reports/result.ts';
import type { Coordinator } from '../../runs/coordinator.ts';
import { cachedEvaluator, loadConfig } from '../../runs/evaluated-config.ts';
import type { Origin } from '../../runs/origin.ts';
import { stateAt } from '../../runs/run.ts';
import { latestRun } from '../../runs/store.ts';
import { type ConfigFiles, configFolder, fileOf } from '../../workflows/config/files.ts';
import { jobSchema } from '../../workflows/config/job.ts';
import type { Config } from '../../workflows/config/schema.ts';
import type { Plan } from '../../workflows/plan/plan.ts';
import { type TreeConfig, withTree } from '../../workflows/praktika/tree.ts';
import type { Policy, Repository } from '../repository.ts';
import { Blocked } from './admission.ts';
import { poolForConfig, type ServedPools } from './pools.ts';

export const configWorkflow = 'Config';

/** A revision waits for a runner to evaluate its config. */
export class Evaluating extends Blocked {
  constructor(pool: string) {
    super({ status: 'pending', reason: `Waiting for a runner of the pool "${pool}" to read the config` });
  }
}

function evaluationPlan(source: ConfigFiles, pool: string, contained?: boolean): Plan {
  const name = `Evaluate ${fileOf(source)}`;
  const job = {
    name,
    definition: 0,
    matrix: {},
    shard: { index: 1, count: 1 },
    needs: [],
    after: [],
    secrets: [],
  };
  return {
    workflow: configWorkflow,
    tree: '',
    request: {},
    inputs: {},
    evaluate: source,
    definitions: [jobSchema.parse({ name, image: contained ? 'scratch' : undefined })],
    jobs: [{ ...job, pool, platform, caching: { uncached: 'this config has not been seen before' } }],
  };
}

export interface ConfigSearch {
  repository: Repository;
  coordinator: Coordinator;
  pools: ServedPools;
  policy: Policy;
  subject: string;
  origin: Origin;
}

async function evaluateOnRunner(
  { repository, coordinator, pools, policy, subject, origin }: ConfigSearch,
  source: ConfigFiles,
) {
  const { db, name: repo } = repository;
  const last = await latestRun(db, repo, subject, configWorkflow);
  const pool = poolForConfig(pools, policy, source.entry);
  const isSame = last?.plan.evaluate?.digest === source.digest && last.origin.head === origin.head;
  if (!last || !isSame || last.cancelled) {
    const plan = evaluationPlan(source, pool, policy.config.pools[pool]?.containers);
    await coordinator.start({ repo, subject, origin, plan });
    throw new Evaluating(pool);
  }
  const waiting = new Evaluating(last.plan.jobs[0]?.pool ?? pool);
  if (!isFinished(last.status)) throw waiting;
  const { product, reason, errors } = stateAt(last, 0);
  const json = product?.exports?.json;
  if (json !== undefined) return json;
  if (errors && origin.fresh && (await coordinator.rerun(last.id, 'failed')) > 0) throw waiting;
  throw new Blocked({ status: 'failed', reason: 'The config could not be read', evidence: reason });
}

/** The config of a branch as it is, or the default branch's where it has none. */
export async function sourceOfBranch(repository: Repository, policy: Policy, branch: string) {
  for (const name of [branch, policy.defaultBranch]) {
    const tip = policy.branches.get(name);
    const source = tip && (await repository.sourceAt(tip));
    if (source) return source;
  }
  return undefined;
}

async function trustedBranch({ repository, policy, origin }: ConfigSearch): Promise<string> {
  return (await repository.isTrusted(policy, origin.branch)) ? origin.branch : policy.defaultBranch;
}

/** A source that a trusted branch has too is evaluated beside the server. Any other config.ts goes to a runner. */
async function writtenConfig(search: ConfigSearch, source: ConfigFiles | undefined): Promise<Config> {
  const { repository, policy, origin } = search;
  if (!source) {
    const advice = 'Run `forkwright init`, and commit the config that it writes.';
    throw new Blocked({ status: 'failed', reason: `There is no ${configFolder}/config.ts`, advice });
  }
  if (origin.trust === 'branch') return repository.trustedConfig(source);
  const trusted = await sourceOfBranch(repository, policy, await trustedBranch(search)).catch(
    () => undefined,
  );
  if (trusted?.digest === source.digest) return repository.trustedConfig(source);
  const place = { db: repository.db, repo: repository.name, scope: origin.scope };
  return loadConfig(place, source, () => evaluateOnRunner(search, source));
}

/** The config of `source`, with the praktika workflows of `commit`. Their Python is evaluated where a config.ts would be. */
export async function configFrom(
  search: ConfigSearch,
  source: ConfigFiles | undefined,
  commit: string,
): Promise<TreeConfig> {
  const { repository, policy, origin } = search;
  const { defaultBranch } = policy;
  const config = await writtenConfig(search, source);
  if (!config.praktika) return config;
  const tip = origin.trust === 'branch' ? commit : policy.branches.get(await trustedBranch(search));
  const files = await repository.pythonAt(commit, config);
  if (tip && files?.id === (await repository.pythonAt(tip, config))?.id)
    return repository.withTrustedTree(config, commit, defaultBranch);
  const place = { db: repository.db, repo: repository.name, scope: origin.scope };
  const evaluator = cachedEvaluator(place, (python) => evaluateOnRunner(search, python));
  return withTree(config, { files, evaluator, defaultBranch });
}
