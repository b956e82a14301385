import { blameFor } from '../../history/timeline.ts';
import type { Database } from '../../infra/db/database.ts';
import { shellQuote, shortId } from '../../infra/text/wording.ts';
import { kindNamed } from '../../jobs/registry.ts';
import type { CheckView, JobView } from '../../reports/comment/view.ts';
import { isRed } from '../../reports/result.ts';
import { variantName } from '../../runs/durations.ts';
import { type Run, stateAt } from '../../runs/run.ts';
import { isRequired } from '../../runs/verdict.ts';
import { definitionOf, jobAt } from '../../workflows/plan/plan.ts';
import { rowNames } from './rows.ts';

/** The dashboard's page of a run or of one of its jobs, when the server's address is known. */
export function pageOf(serverUrl: string | undefined, runId: number, position?: number): string | undefined {
  return serverUrl && `${serverUrl}/runs/${runId}${position === undefined ? '' : `/jobs/${position}`}`;
}

/** The command that runs a job on a laptop: only its first failing tests, where its kind can do that. */
export function reproduceCommand(run: Run, position: number): string {
  const { plan, origin } = run;
  const job = jobAt(plan, position);
  const { kind: kindName, options } = definitionOf(plan, job);
  const kind = kindNamed(kindName);
  const failing = kind.heeds?.includes('tests')
    ? (stateAt(run, position).product?.tests?.failures ?? [])
    : [];
  const tests = failing.slice(0, 3).filter(({ name }) => !/\p{Cc}|…$/u.test(name));
  const option = (flag: string, value: string) =>
    value.startsWith('-') ? [`${flag}=${value}`] : [flag, value];
  // A commit that is already on the branch would be compared with itself.
  const base = origin.pullRequest ? `origin/${origin.branch}` : `${shortId(origin.commit)}^`;
  const words = [
    // A laptop splits shards by its own durations, so the variant is named and not the shard.
    ...option('--job', kind.heeds?.includes('tests') ? variantName(plan, job) : job.name),
    ...tests.flatMap(({ name }) => option('--test', name)),
    ...Object.entries(plan.inputs).flatMap(([name, value]) => ['--input', `${name}=${value}`]),
    ...(kind.readsChange?.(options) || job.baseline?.name === 'base' ? ['--base', base] : []),
  ];
  const all = plan.workflow.startsWith('-') ? [...words, '--', plan.workflow] : [plan.workflow, ...words];
  return ['forkwright', 'run', ...all].map(shellQuote).join(' ');
}

async function blamesOf(
  db: Database,
  run: Run,
  position: number,
): Promise<Pick<JobView, 'blame' | 'blames'>> {
  const { status, product } = stateAt(run, position);
  if (status !== 'failed' || !run.origin.pullRequest || jobAt(run.plan, position).at) return {};
  const names = product?.tests?.failures.map(({ name }) => name) ?? [];
  if (names.length > 0) return { blames: await blameFor(db, run, position, names) };
  return { blame: (await blameFor(db, run, position, ['']))[0] };
}

function jobView(run: Run, position: number, serverUrl?: string): JobView {
  const job = jobAt(run.plan, position);
  const { status, reason, info, cached, product } = stateAt(run, position);
  return {
    name: job.name,
    status,
    reason,
    info,
    cached,
    tests: product?.tests,
    url: pageOf(serverUrl, run.id, position),
    reproduce: isRed(status) && !job.at ? reproduceCommand(run, position) : undefined,
  };
}

/** A row for each job of the config, or group of like jobs. Its copies at an older commit have a row of their own. */
export async function checksOf(db: Database, runs: readonly Run[], serverUrl?: string): Promise<CheckView[]> {
  const all: CheckView[] = [];
  for (const run of runs) {
    const checks = new Map<string, CheckView>();
    const rows = rowNames(run.plan.definitions);
    for (const [position, job] of run.plan.jobs.entries()) {
      const { kind, description = kindNamed(kind).description } = definitionOf(run.plan, job);
      const own = rows[job.definition];
      const name = `${runs.length > 1 ? `${run.workflow} / ` : ''}${own}${job.at ? ` at ${job.at.name}` : ''}`;
      const check = checks.get(name) ?? { name, description, required: isRequired(run.plan, job), jobs: [] };
      check.jobs.push({ ...jobView(run, position, serverUrl), ...(await blamesOf(db, run, position)) });
      checks.set(name, check);
    }
    all.push(...checks.values());
  }
  return all;
}
