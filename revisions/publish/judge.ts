import { count, listSome } from '../../infra/text/wording.ts';
import type { CheckView, CommentView, Verdict } from '../../reports/comment/view.ts';
import { isFinished, isRed } from '../../reports/result.ts';
import type { Run } from '../../runs/run.ts';
import { firstObstacle } from '../../runs/verdict.ts';
import type { Revision } from '../revision.ts';

export interface Judged {
  revision: Revision;
  runs: Run[];
  view: CommentView;
  sections: string[];
  finished: boolean;
  /** The verdict could not be worked out. */
  unjudged?: true;
}

/** Branch protection requires this status, so only what is about to be merged gets it. */
export function contextOf({ trigger }: Revision): string {
  return trigger === 'push' ? 'Branch Check' : 'Mergeable Check';
}

const capital = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

function describeProgress(runs: readonly Run[], hasRunner: (pool: string) => boolean): string {
  const queued = runs.flatMap(({ plan, states }) =>
    plan.jobs.filter((_, at) => states[at]?.status === 'pending' && states[at].attemptId !== undefined),
  );
  const empty = [...new Set(queued.map(({ pool }) => pool))].filter((pool) => !hasRunner(pool));
  if (empty.length === 0) return `Running ${count(runs.flatMap((run) => run.states).length, 'job')}`;
  const names = listSome(empty.map((pool) => `"${pool}"`));
  return `Waiting for a runner: the ${empty.length > 1 ? `pools ${names} have` : `pool ${names} has`} none`;
}

/** The verdict on a revision, naming the weightiest thing in its way. `extra` are checks that are no jobs. Unknown is never green. */
export function judge(
  { block }: Pick<Revision, 'block'>,
  runs: readonly Run[],
  extra: readonly CheckView[] = [],
  hasRunner = (_pool: string) => true,
): Verdict {
  if (block?.status === 'failed') return { state: 'failure', description: block.reason };
  const obstacles = runs.flatMap((run) => firstObstacle(run) ?? []);
  const red =
    obstacles.find(({ status }) => status === 'failed') ?? obstacles.find(({ status }) => status === 'error');
  const cancelled = runs.find((run) => run.cancelled)?.cancelled;
  if (red) return { state: red.status === 'failed' ? 'failure' : 'error', description: red.reason };

  const others = extra.filter((check) => check.required).flatMap((check) => check.jobs);
  const unmet = others.filter(({ status }) => status !== 'passed' && status !== 'skipped');
  const describe = ({ name, reason, status }: (typeof others)[number]) => `${name}: ${reason ?? status}`;
  const veto = unmet.find(({ status }) => isRed(status));
  if (veto) return { state: 'failure', description: describe(veto) };

  if (cancelled)
    return {
      state: 'error',
      description: /^cancelled/.test(cancelled) ? capital(cancelled) : `Cancelled: ${cancelled}`,
    };
  if (obstacles[0]) return { state: 'error', description: obstacles[0].reason };
  if (block) return { state: 'pending', description: block.reason };
  const hold = runs.find((run) => run.plan.hold)?.plan.hold;
  if (hold) return { state: 'pending', description: `On hold: the label "${hold}" is set` };
  const states = runs.flatMap((run) => run.states);
  if (runs.some((run) => !isFinished(run.status)))
    return { state: 'pending', description: describeProgress(runs, hasRunner) };
  if (unmet[0]) return { state: 'pending', description: describe(unmet[0]) };
  if (runs.length === 0) return { state: 'success', description: 'No workflow applies to this change' };

  const tally = (words: string, amount: number) => (amount > 0 ? [`${amount} ${words}`] : []);
  const having = (status: string) => states.filter((state) => state.status === status).length;
  const rest = states.length - having('passed') - having('skipped');
  const parts = [
    `${count(having('passed'), 'job')} passed`,
    ...tally('skipped', having('skipped')),
    ...tally('allowed to fail', rest),
  ];
  return { state: 'success', description: parts.join(', ') };
}
