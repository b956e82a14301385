import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, UsageError } from '../../../infra/errors.ts';
import { shortId } from '../../../infra/text/wording.ts';
import type { DryRun, ReleaseOrder, ReleasesOverview, ReleaseView } from '../../server/api/releases.ts';
import { askServer, Refusal } from '../api.ts';
import { columns, printJson, stripControls } from '../output.ts';

interface Flags extends Omit<ReleaseOrder, 'kind'> {
  dryRun?: boolean;
  override?: string;
  wait?: boolean;
  json?: boolean;
}

const say = ({ json }: Flags, text: string) => (json ? console.error : console.log)(stripControls(text));

function describeDryRun({ tag, branch, commit, title, lts, previous, jobs, ...plan }: DryRun): string {
  const facts = [
    ['Version', `${plan.version}${lts ? ' (LTS)' : ''}`],
    ['Tag', tag],
    ['Commit', `${shortId(commit)} on ${branch}: ${title}`],
    ...(plan.kind === 'patch' ? [['Artifacts', jobs.length > 0 ? `of ${jobs.join(', ')}` : 'none']] : []),
    ...(plan.rebuild ? [['Built again', `since ${plan.rebuild}`]] : []),
  ];
  const blockers = plan.blockers.map(({ reason }) => `  ✗ ${reason}`);
  return [
    columns(facts),
    ['Steps', ...plan.steps.map((step, at) => `  ${at + 1}. ${step.title}`)].join('\n'),
    `Changelog${previous ? ` since ${previous}` : ''}\n\n${plan.notes.trimEnd()}`,
    blockers.length > 0 ? ['Blocked by', ...blockers].join('\n') : 'Nothing blocks it.',
    'This was a dry run: nothing was written.',
  ].join('\n\n');
}

function stepLine({ title, doneAt, note, url }: ReleaseView['steps'][number]): string {
  return `${doneAt ? '✓' : '·'} ${title}${note ? `: ${note}` : ''}${url ? ` (${url})` : ''}`;
}

function conclusion({ id, tag, branch, status, reason, override, workflows }: ReleaseView): string {
  const state = status === 'stopped' ? 'has stopped' : `is ${status}`;
  return [
    `Release ${id}${tag ? `, ${tag},` : ''} on ${branch} ${state}.${reason ? ` ${reason}` : ''}`,
    ...(override?.blockers ?? []).map((blocker) => `Overridden ("${override?.reason}"): ${blocker.reason}`),
    ...workflows.map(
      (run) => `${run.workflow}, run ${run.id}: ${run.status}${run.reason ? ` (${run.reason})` : ''}`,
    ),
    ...(status === 'stopped' ? [`Mend that and run "forkwright release resume ${id}", or cancel it.`] : []),
  ].join('\n');
}

const isUnfinished = (status: string) => ['queued', 'pending', 'running'].includes(status);
const isBusy = ({ status, workflows }: ReleaseView) =>
  [status, ...workflows.map((run) => run.status)].some(isUnfinished);

/** Shows each step as it is done. The release is the server's, and goes on without us. */
async function follow(started: ReleaseView, flags: Flags): Promise<void> {
  const shown = new Set<string>();
  let release = started;
  for (let polls = 0; ; polls++) {
    const news = release.steps.filter(({ doneAt }) => doneAt).map(stepLine);
    if (release.reason && isUnfinished(release.status)) news.push(`… ${release.reason}`);
    for (const line of news) if (!shown.has(line) && shown.add(line)) say(flags, line);
    if (!flags.wait || !isBusy(release)) break;
    await sleep(Math.min(2000, 100 + 10 * polls));
    release = await askServer<ReleaseView>(`/releases/${started.id}`, {
      query: { repo: started.repo },
    }).catch((error) => {
      const advice = `The release goes on when the server is back: see "forkwright release status ${started.id}".`;
      throw new UsageError(`${messageOf(error)} ${advice}`);
    });
  }
  say(flags, conclusion(release));
  if (flags.json) printJson(release);
  const fine = release.status === 'done' && release.workflows.every((run) => run.status === 'passed');
  if (!fine && !isBusy(release)) process.exitCode = 1;
}

export async function start(kind: ReleaseOrder['kind'], flags: Flags): Promise<void> {
  const { repo, branch, commit, next, override } = flags;
  if (override?.trim() === '') throw new UsageError('--override takes the reason, which is recorded.');
  const order = { repo, kind, branch, commit, next };
  if (flags.dryRun) {
    const plan = await askServer<DryRun>('/releases/dry-run', { query: order });
    if (flags.json) printJson(plan);
    else say(flags, describeDryRun(plan));
    return;
  }
  try {
    await follow(await askServer<ReleaseView>('/releases', { body: { ...order, override } }), flags);
  } catch (error) {
    if (!(error instanceof Refusal && error.status === 409)) throw error;
    console.error(stripControls(`${error.message} The flag is --override "why".`));
    if (flags.json) printJson({ kind, branch, status: 'refused', reason: error.message });
    process.exitCode = 1;
  }
}

export async function resume(id: number, flags: Flags): Promise<void> {
  await follow(await askServer<ReleaseView>(`/releases/${id}/resume`, { body: { repo: flags.repo } }), flags);
}

function show(release: ReleaseView, flags: Flags): void {
  if (flags.json) printJson(release);
  else say(flags, [...release.steps.map(stepLine), conclusion(release)].join('\n'));
}

export async function cancel(id: number, flags: Flags): Promise<void> {
  show(await askServer<ReleaseView>(`/releases/${id}/cancel`, { body: { repo: flags.repo } }), flags);
}

export async function status(id: number | undefined, flags: Flags): Promise<void> {
  const query = { repo: flags.repo };
  if (id !== undefined) return show(await askServer<ReleaseView>(`/releases/${id}`, { query }), flags);
  const { releases } = await askServer<ReleasesOverview>('/releases', { query });
  if (flags.json) return printJson(releases);
  const rows = releases.map((each) => [
    `${each.id}`,
    each.branch,
    each.tag ?? '',
    each.status,
    each.actor,
    each.reason ?? '',
  ]);
  say(
    flags,
    rows.length > 0
      ? columns([['ID', 'BRANCH', 'TAG', 'STATUS', 'BY', ''], ...rows])
      : 'There has been no release yet.',
  );
}
