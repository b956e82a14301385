import { messageOf } from '../../infra/errors.ts';
import { readCommit } from '../../infra/git/history.ts';
import { memoize } from '../../infra/memoize.ts';
import { presentBase } from '../../revisions/identity/branches.ts';
import { hasLabel } from '../branches.ts';
import { idOf, type OriginalId } from '../ids.ts';
import { tryPick, withPicker } from '../pick/picker.ts';
import { attentionOf, type Backport, isDone } from '../states.ts';
import { isNewer, newestFirst } from '../versions.ts';
import type { RepositoryContext } from './context.ts';
import { forecastOf } from './forecast.ts';
import { changeOfOriginal, revertOfOriginal } from './original.ts';
import { arrivalOf } from './stacks.ts';
import { step } from './step.ts';
import type { Original } from './store.ts';
import { isStackedAndAsks, isWantedOn, type Target, targetsOf } from './targets.ts';

/** Acts on what is stored of one original. Backports that are done are passed over, but for those on the branches in `recheck`. */
export async function advance(
  context: RepositoryContext,
  original: Original,
  recheck: ReadonlySet<string>,
): Promise<void> {
  const { store, policy } = context;
  const { pull } = original;
  if (!original.upstream) pull.base = await presentBase(context.repository.mirror, policy, pull);
  if (isStackedAndAsks(context, pull)) original.arrival ??= await arrivalOf(context, pull);
  const { targets, problems } = targetsOf(context, original);
  original.problems = pull.open || pull.merged ? problems : [];
  original.forecast = pull.open ? await forecastOf(context, original, targets) : undefined;
  if (pull.merged) {
    const id = idOf(original);
    const unfinished = ({ state, draft, pull }: Backport) =>
      !isDone(state) || draft || (pull && state !== 'merged' && state !== 'released');
    const due = (await backportsFor(context, id, targets)).filter(
      (each) =>
        policy.branches.has(each.branch) &&
        ((unfinished(each) && (!each.dormant || each.pull || each.draft)) || recheck.has(each.branch)),
    );
    if (due.length > 0)
      await stepAll(context, original, due).catch((error) => noteFailure(context, id, error));
    const backports = await store.backports({ original: id });
    original.announced ||= backports.some(({ state, pushed }) => !isDone(state) || pushed);
    await markCreated(context, original, backports);
  }
  await store.saveOriginal(original);
}

/** A backport for each target, the newest first. One that is no longer asked for goes only if nothing was made of it. */
async function backportsFor(
  { store, branches }: RepositoryContext,
  original: OriginalId,
  targets: readonly Target[],
): Promise<Backport[]> {
  const known = await store.backports({ original });
  const added = targets
    .filter(({ branch }) => !known.some((each) => each.branch === branch))
    .map(({ branch }): Backport => ({ original, branch, state: 'queued', since: Date.now() }));
  const kept: Backport[] = [];
  for (const backport of [...known, ...added]) {
    const target = targets.find(({ branch }) => branch === backport.branch);
    const branch = branches.find(({ name }) => name === backport.branch);
    if (
      !target &&
      branch?.active &&
      !isDone(backport.state) &&
      !backport.foundInGit &&
      !backport.heads &&
      !backport.pull &&
      !backport.draft
    ) {
      await store.remove(backport);
      continue;
    }
    const flags = { held: target?.held || undefined, dormant: (!target && !branch?.active) || undefined };
    if (added.includes(backport) || flags.held !== backport.held || flags.dormant !== backport.dormant) {
      await store.save(Object.assign(backport, flags));
    }
    kept.push(backport);
  }
  return newestFirst(kept, ({ branch }) => branch);
}

/** A backport that stays queued says why. The error goes on, so that the look is tried again. */
async function noteFailure(
  { store }: RepositoryContext,
  original: OriginalId,
  error: unknown,
): Promise<never> {
  const reason = `The last try failed, and another follows: ${messageOf(error)}`;
  for (const backport of await store.backports({ original }))
    if (backport.state === 'queued' && !backport.held && !backport.dormant)
      await store.save({ ...backport, reason });
  throw error;
}

/** The branches go side by side. One that conflicts waits for the newer ones, and one that fails stops no other. */
async function stepAll(
  context: RepositoryContext,
  original: Original,
  due: readonly Backport[],
): Promise<void> {
  const { git } = context.repository.mirror;
  const change = await changeOfOriginal(context, original);
  await context.store.saveOriginal(original);
  await withPicker(git, async (picker) => {
    const { revert, successor } = await revertOfOriginal({ ...context, picker, change, original });
    const steps = new Map<string, Promise<void>>();
    async function newerThan(own: string): Promise<Backport[]> {
      await Promise.allSettled([...steps].flatMap(([branch, work]) => (isNewer(branch, own) ? work : [])));
      const all = await context.store.backports({ original: idOf(original) });
      return newestFirst(all, ({ branch }) => branch)
        .filter(({ branch }) => isNewer(branch, own))
        .reverse();
    }
    async function stepOne(backport: Backport): Promise<void> {
      const { branch } = backport;
      const target = await readCommit(git, context.policy.branches.get(branch) ?? branch);
      const trial = memoize(() => tryPick(picker, change, target));
      await step(
        { ...context, picker, original, change, target, trial, backport, newer: () => newerThan(branch) },
        {
          config: context.config,
          tip: target.id,
          revert: revert?.id,
          successor: successor && isWantedOn(branch, context, successor) ? successor.pull.number : undefined,
        },
      );
    }
    for (const backport of due) steps.set(backport.branch, stepOne(backport));
    await Promise.allSettled(steps.values());
    await Promise.all(steps.values());
  });
}

/** The label only reports: nothing reads it back. */
async function markCreated(
  { repository, config }: RepositoryContext,
  { pull, announced, upstream }: Original,
  backports: readonly Backport[],
) {
  const label = config.labels.created;
  const live = backports.filter(({ dormant }) => !dormant);
  if (config.dryRun || upstream || !announced || live.length === 0) return;
  if (!hasLabel(pull.labels, label) && live.every(({ state }) => isDone(state) || state === 'open')) {
    await repository.forge.ensureLabelsAndPeople({ ...pull, body: '' }, { labels: [label] });
    pull.labels = [...pull.labels, label];
  } else if (
    hasLabel(pull.labels, label) &&
    live.some((each) => each.state !== 'open' && attentionOf(each) > 0)
  ) {
    await repository.forge.removeLabel(pull.number, label);
    pull.labels = pull.labels.filter((each) => !hasLabel([each], label));
  }
}
