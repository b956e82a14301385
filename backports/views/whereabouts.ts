import type { Git } from '../../infra/git/git.ts';
import { listIds, readCommit } from '../../infra/git/history.ts';
import type { RepositoryContext } from '../bot/context.ts';
import { rulingsOn } from '../bot/observe.ts';
import { releaseTags } from '../bot/releases.ts';
import { idOf } from '../ids.ts';
import { type Picker, tryPick, withPicker } from '../pick/picker.ts';
import { isWithin, type Presence, presence, type Rulings } from '../pick/presence.ts';
import { type Backport, landedStates } from '../states.ts';
import { newestFirst } from '../versions.ts';
import type { NamedFix } from './named-fix.ts';
import { revertsOf, shipmentsOf, type Trail } from './shipments.ts';

/** Each costs a look at the tags, and a busy file has thousands. */
const mostTurns = 50;

/** A branch that got only the commit that was asked about has that commit. */
async function presenceAt(picker: Picker, { change, asked }: NamedFix, revision: string, rulings?: Rulings) {
  const target = await readCommit(picker.git, revision);
  const whole = await presence(picker, change, target, await tryPick(picker, change, target), rulings);
  if (whole.present || whole.reverted || !asked) return whole;
  const part = await presence(picker, asked, target, await tryPick(picker, asked, target));
  return part.present ? part : whole;
}

/** Adds to the trail what was found at `tip`. Where no commit says what happened, any that touched the fix's files may have done it. */
async function extend(trail: Trail, git: Git, { change }: NamedFix, tip: string, found: Presence) {
  const named = found.present ? found.commits.at(-1)?.id : found.revertedBy;
  if (named) (found.present ? trail.carriers : trail.turns).add(named);
  else if (found.present || found.reverted) {
    const range = ['--first-parent', '--reverse', tip, `^${change.tip.id}`];
    const touching = await listIds(git, range, change.paths);
    for (const commit of [...touching.slice(0, mostTurns), ...touching.slice(-1)]) trail.turns.add(commit);
  }
}

/** The last tag of each line that is on none of these tips, and may have got a copy of the fix. */
async function endsOfLostLines(git: Git, { change }: NamedFix, tips: readonly string[]) {
  const outside = [`--no-contains=${change.tip.id}`, ...tips.map((tip) => `--no-merged=${tip}`)];
  const tags = await releaseTags(git, outside);
  if (tags.length === 0) return [];
  const written = [...change.commits, ...change.merged].map(({ author }) => Number.parseInt(author.date, 10));
  const range = ['--no-walk', `--max-age=${Math.min(...written)}`, ...tags.map((tag) => `refs/tags/${tag}`)];
  const recent = await listIds(git, range);
  return recent.length > 1
    ? (await git.text(['merge-base', '--independent', ...recent])).split('\n')
    : recent;
}

/** Which branches and releases have a fix. It reads git, so a fix that never passed through the bot is found too. */
export async function whereaboutsOf(context: RepositoryContext, fix: NamedFix) {
  const { repository, store, policy } = context;
  const { mirror } = repository;
  const { git } = mirror;
  const { change, original, asked } = fix;
  const id = original && idOf(original);
  const backports = new Map<string, Backport>();
  const trail: Trail = { carriers: new Set(), turns: new Set() };
  // A branch that is gone or retired is listed only if it got a commit of its own.
  const names = new Set([policy.defaultBranch, ...context.branches.map(({ name }) => name)]);
  for (const backport of newestFirst(id ? await store.backports({ original: id }) : [], (it) => it.branch)) {
    const { branch, commit, overruledAt } = backport;
    backports.set(branch, backport);
    if (overruledAt && (await mirror.has(overruledAt))) trail.turns.add(overruledAt);
    if (!commit || !(await mirror.has(commit))) continue;
    trail.carriers.add(commit);
    if (!(await isWithin(git, commit, policy.branches.get(policy.defaultBranch)))) names.add(branch);
  }
  for (const each of [change, asked]) if (each) trail.carriers.add(each.tip.id);
  const tips = [...names].flatMap((name) => policy.branches.get(name) ?? []);

  return withPicker(git, async (picker) => {
    async function look(tip: string, rulings = rulingsOn(original)) {
      const found = await presenceAt(picker, fix, tip, rulings);
      await extend(trail, git, fix, tip, found);
      return found;
    }
    async function standingOn(branch: string) {
      const [tip, backport] = [policy.branches.get(branch), backports.get(branch)];
      const { state, commit, proposal } = backport ?? {};
      const leftOut =
        (state === 'merged' || state === 'released') && proposal?.dropped.length
          ? { leftOut: proposal.dropped }
          : {};
      if (!tip) return { branch, state, has: false, deleted: true, commit, ...leftOut };
      if (state && commit && landedStates.includes(state))
        return { branch, state, has: true, commit, ...leftOut };
      const found = await look(tip, rulingsOn(original, backport));
      if (found.present) return { branch, state, has: true, commit: found.commits.at(-1)?.id };
      if (state === 'reverted') await extend(trail, git, fix, tip, { ...found, reverted: true });
      return { branch, state, has: false, lookalike: found.lookalike };
    }
    const standings = await Promise.all([...names].map(standingOn));
    for (const tip of await endsOfLostLines(git, fix, tips)) await look(tip);
    // What a revert took out may have been shipped before it.
    for (const { id, parents } of await revertsOf(git, change, tips)) {
      trail.turns.add(id);
      if (parents[0]) await look(parents[0]);
    }

    const shipped = await shipmentsOf(git, trail, async (tag, carrier) => {
      const rulings: Rulings = { broughtBy: carrier };
      for (const { overruledAt } of backports.values())
        if (await isWithin(git, overruledAt, tag)) rulings.overruledAt = overruledAt;
      return presenceAt(picker, fix, tag, rulings);
    });
    async function among(filters: string[]) {
      const tags = await releaseTags(git, filters);
      return {
        releases: tags.filter((tag) => shipped.releases.has(tag)),
        revertedIn: tags.filter((tag) => shipped.revertedIn.has(tag)),
      };
    }
    const branches = standings.map(async (standing) => {
      const tip = policy.branches.get(standing.branch);
      const filter = tip ? `--merged=${tip}` : `--contains=${standing.commit}`;
      return { ...standing, ...(await among([filter])) };
    });
    return {
      branches: await Promise.all(branches),
      id: id && (await store.original(id)) ? id : undefined,
      number: original?.pull.number,
      upstream: original?.upstream?.repo,
      commit: change.tip.id,
      title: change.title,
      ...(await among([])),
    };
  });
}
