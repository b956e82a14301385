import { messageOf } from '../../infra/errors.ts';
import { readCommit } from '../../infra/git/history.ts';
import { presentBase } from '../../revisions/identity/branches.ts';
import { hasLabel } from '../branches.ts';
import { withPicker } from '../pick/picker.ts';
import { attentionOf, type Backport, isDone } from '../states.ts';
import { isNewer, newestFirst } from '../versions.ts';
import { note, type RepositoryContext } from './context.ts';
import { forecastOf } from './forecast.ts';
import { changeOfOriginal, fateOfOriginal } from './original.ts';
import { arrivalOf } from './stacks.ts';
import { step } from './step.ts';
import type { Original } from './store.ts';
import { isStackedAndAsks, type Target, targetsOf } from './targets.ts';

/** Acts on what is stored of one original. Backports that are done are passed over, but for those on the branches in `recheck`. */
export async function advance(
  scene: RepositoryContext,
  original: Original,
  recheck: ReadonlySet<string>,
): Promise<void> {
  const { store, policy } = scene;
  const { pull } = original;
  if (!original.upstream) pull.base = await presentBase(scene.repository.mirror, policy, pull);
  if (isStackedAndAsks(scene, pull)) original.arrival ??= await arrivalOf(scene, pull);
  const { targets, problems } = targetsOf(scene, original);
  original.problems = pull.open || pull.merged ? problems : [];
  original.forecast = pull.open ? await forecastOf(scene, original, targets) : undefined;
  if (pull.merged) {
    const backports = await enlist(scene, pull.number, targets);
    const unfinished = ({ state, draft, pull: carrier }: Backport) =>
      !isDone(state) || draft || (carrier && state !== 'merged' && state !== 'released');
    const due = backports.filter(
      (each) =>
        policy.branches.has(each.branch) &&
        ((unfinished(each) && (!each.dormant || each.pull || each.draft)) || recheck.has(each.branch)),
    );
    if (due.length > 0)
      await stepAll(scene, original, backports, due).catch((error) => noteFailure(scene, due, error));
    original.announced ||= backports.some(({ state, pushed }) => !isDone(state) || pushed);
    await markCreated(scene, original, backports);
  }
  await store.saveOriginal(original);
}

/** A backport for each target, the newest first. One that is no longer asked for goes only if nothing was made of it. */
async function enlist(
  { store, branches }: RepositoryContext,
  number: number,
  targets: readonly Target[],
): Promise<Backport[]> {
  const known = await store.backports({ number });
  const added = targets
    .filter(({ branch }) => !known.some((each) => each.branch === branch))
    .map(({ branch }): Backport => ({ number, branch, state: 'queued', since: Date.now() }));
  const kept: Backport[] = [];
  for (const backport of [...known, ...added]) {
    const target = targets.find(({ branch }) => branch === backport.branch);
    const branch = branches.find(({ name }) => name === backport.branch);
    if (
      !target &&
      branch?.active &&
      !isDone(backport.state) &&
      !backport.heads &&
      !backport.pull &&
      !backport.draft
    ) {
      await store.remove(backport);
      continue;
    }
    const flags = { held: target?.held || undefined, dormant: (!target && !branch?.active) || undefined };
    if (added.includes(backport) || flags.held !== backport.held || flags.dormant !== backport.dormant) {
      await note({ store, backport }, flags);
    }
    kept.push(backport);
  }
  return newestFirst(kept, ({ branch }) => branch);
}

/** A backport that stays queued says why. The error goes on, so that the look is tried again. */
async function noteFailure(
  { store }: RepositoryContext,
  due: readonly Backport[],
  error: unknown,
): Promise<never> {
  for (const backport of due.filter(({ state, held }) => state === 'queued' && !held))
    await note(
      { store, backport },
      { reason: `The last try failed, and another follows: ${messageOf(error)}` },
    );
  throw error;
}

/** The branches go side by side. One that conflicts waits for the newer ones, and one that fails stops no other. */
async function stepAll(
  scene: RepositoryContext,
  original: Original,
  all: readonly Backport[],
  due: readonly Backport[],
): Promise<void> {
  const { git } = scene.repository.mirror;
  const change = await changeOfOriginal(scene, original);
  await scene.store.saveOriginal(original);
  await withPicker(git, async (picker) => {
    const fate = await fateOfOriginal({ ...scene, picker, change, original });
    const steps = new Map<Backport, Promise<void>>();
    for (const backport of due) {
      const others = all.filter(({ branch }) => isNewer(branch, backport.branch)).reverse();
      const newer = () => Promise.allSettled(others.map((other) => steps.get(other))).then(() => others);
      const work = async () => {
        const target = await readCommit(git, scene.policy.branches.get(backport.branch) ?? backport.branch);
        await step({ ...scene, picker, original, change, target, backport, newer }, fate);
      };
      steps.set(backport, work());
    }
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
