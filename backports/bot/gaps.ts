import { inBatches } from '../../infra/db/database.ts';
import type { Tables } from '../../infra/db/migrations/all.ts';
import { rowsOf } from '../../infra/db/rows.ts';
import { readCommit } from '../../infra/git/history.ts';
import { memoizeByKey } from '../../infra/memoize.ts';
import { readChange } from '../pick/change.ts';
import { findLikelyPort } from '../pick/lookalikes.ts';
import { isRevert, titleOf } from '../pick/messages.ts';
import { listPatches, type Patch } from '../pick/patches.ts';
import { type Picker, tryPick, withPicker } from '../pick/picker.ts';
import { presence } from '../pick/presence.ts';
import { landedStates } from '../states.ts';
import { isNewer } from '../versions.ts';
import type { RepositoryContext } from './context.ts';
import { originalOf } from './obstacles.ts';

type Gap = Omit<Tables['gaps'], 'repo'>;

/** A branch's own commit is mostly a version bump, which no other line wants. One that calls itself a fix is another matter. */
const soundsLikeFix = (subject: string) => /\b(hot|bug)?fix(es|ed)?\b|\bCVE-\d/i.test(subject);

/** One that is known by its contents may be only a part of its origin. */
const isWholeCopy = ({ partial, evidence }: Patch) => !partial && evidence !== 'contents';

/** Finds the fixes that an older line has and a newer one lacks, which an upgrade would lose. It reads git, so hand-made backports count. */
export class GapFinder {
  readonly #patches = memoizeByKey<Patch[]>(50);
  readonly #holds = memoizeByKey<boolean>(20_000);
  readonly #ports = memoizeByKey<string | undefined>(20_000);
  #basis = '';

  /** The commits that a release branch has and the default one lacks, but for those that were reverted. */
  async patchesOn({ repository, policy }: RepositoryContext, branch: string): Promise<Patch[]> {
    const tipOf = (name: string) => policy.branches.get(name) ?? name;
    const patches = await this.#patches(tipOf(branch), () =>
      listPatches(repository.mirror.git, tipOf(branch), tipOf(policy.defaultBranch)),
    );
    return patches.filter(({ revertedBy }) => !revertedBy);
  }

  /** Says whether it looked: there is no need while no branch has moved. */
  async scan(context: RepositoryContext): Promise<boolean> {
    const { repository, policy, store } = context;
    const lines = context.branches.filter(({ active }) => active).map(({ name }) => name);
    const ignored = context.config.ignoreGaps.map((id) => id.toLowerCase());
    const basis = JSON.stringify([ignored, lines.map((name) => [name, policy.branches.get(name)])]);
    // A fix that the default branch lacks may reach it with any push.
    const awaited = await rowsOf(store.db, 'gaps', { repo: store.repo, lacking: policy.defaultBranch })
      .select('commit')
      .executeTakeFirst();
    const full = `${basis} ${awaited ? policy.branches.get(policy.defaultBranch) : ''}`;
    if (full === this.#basis) return false;
    const found = await withPicker(repository.mirror.git, (picker) => this.#find(context, picker, lines));
    const gaps = found.filter(({ commit }) => !ignored.some((id) => commit.startsWith(id)));
    await store.db.transaction().execute(async (tx) => {
      await tx.deleteFrom('gaps').where('repo', '=', store.repo).execute();
      for (const rows of inBatches(gaps))
        await tx
          .insertInto('gaps')
          .values(rows.map((gap) => ({ repo: store.repo, ...gap })))
          .execute();
    });
    this.#basis = full;
    return true;
  }

  async #find(context: RepositoryContext, picker: Picker, lines: string[]): Promise<Gap[]> {
    const { policy, store } = context;
    const { git } = picker;
    const tipOf = (name: string) => policy.branches.get(name) ?? name;
    const standing = (name: string) => this.patchesOn(context, name);
    const gaps = new Map<string, Gap>();
    for (const having of lines) {
      const newer = lines.filter((name) => isNewer(name, having));
      const copied = new Map<string, Set<string | null>>();
      for (const name of newer)
        copied.set(name, new Set((await standing(name)).filter(isWholeCopy).map(({ origin }) => origin)));

      for (const patch of await standing(having)) {
        if (!patch.origin && !soundsLikeFix(patch.subject)) continue;
        const suspects = patch.origin
          ? newer.filter((name) => !copied.get(name)?.has(patch.origin))
          : [...newer, policy.defaultBranch];
        for (const lacking of suspects) {
          if (
            await this.#holds(`${patch.commit} ${tipOf(lacking)}`, () => holds(picker, patch, tipOf(lacking)))
          )
            continue;
          const commit = await readCommit(
            git,
            (patch.origin && (await git.resolve(`${patch.origin}^{commit}`))) || patch.commit,
          );
          if (isRevert(commit)) continue;
          const original = await originalOf(context, commit);
          const backport = original && (await store.backport(original, lacking));
          const key = `${original ?? commit.id} ${lacking}`;
          if (gaps.has(key) || (backport && landedStates.includes(backport.state))) continue;
          const port = await this.#ports(`${commit.id} ${tipOf(lacking)}`, async () =>
            findLikelyPort(git, await readChange(git, commit.id), tipOf(lacking)),
          );
          gaps.set(key, {
            commit: commit.id,
            original: original ?? null,
            title: titleOf(commit),
            having,
            lacking,
            lookalike: port ?? null,
          });
        }
      }
    }
    return [...gaps.values()];
  }
}

/** Whether a branch has the patch, in its original form or as the older line has it. */
async function holds(picker: Picker, { commit, origin }: Patch, tip: string): Promise<boolean> {
  const { git } = picker;
  const source = origin && (await git.resolve(`${origin}^{commit}`));
  if (source && (await git.isAncestor(source, tip))) return true;
  const target = await readCommit(git, tip);
  for (const id of source ? [source, commit] : [commit]) {
    const change = await readChange(git, id);
    if ((await presence(picker, change, target, await tryPick(picker, change, target))).present) return true;
  }
  return false;
}
