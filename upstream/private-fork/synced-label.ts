import { hasLabel } from '../../backports/branches.ts';
import { deleteRows, insertMissing } from '../../infra/db/rows.ts';
import { storedValue } from '../../infra/db/stored-value.ts';
import { isRefusal } from '../../infra/forge/errors.ts';
import type { Git } from '../../infra/git/git.ts';
import { presentBase } from '../../revisions/identity/branches.ts';
import type { Repository } from '../../revisions/repository.ts';
import { SyncStore } from '../store.ts';
import { branchFor, type ForkLink } from './link.ts';

/** How far back the first start reads, so that it does not label years of pull requests. */
const lookBackMs = 7 * 86_400_000;

/** Records the public pull requests that have merged since the last time, even if their webhooks were lost. */
export async function recordMerges(
  { db, name: repo }: Repository,
  upstream: Repository,
  link: ForkLink,
): Promise<void> {
  const cursor = storedValue<{ first: number; last: number }>(db, repo, `merges of ${upstream.name}`);
  const start = Date.now() - lookBackMs;
  const { first, last } = (await cursor.get()) ?? { first: start, last: start };
  const policy = await upstream.policy();
  let newest = last;
  // A minute is read again, as a listing can lag.
  for await (const { number, base, merged, labels, updatedAt } of upstream.forge.pullsChangedSince(
    last - 60_000,
  )) {
    newest = Math.max(newest, updatedAt);
    if (!merged || merged.at < first || hasLabel(labels, link.label)) continue;
    const branch =
      branchFor(link, base) ?? branchFor(link, await presentBase(upstream.mirror, policy, { base, merged }));
    if (!branch) continue;
    await insertMissing(db, 'syncArrivals', [{ repo, number, branch, mergeCommit: merged.commit }]);
  }
  await cursor.set({ first, last: newest });
}

/** Those of `commits` that one of `tips` has, in two calls however many they are. */
async function containedIn(
  git: Git,
  commits: readonly string[],
  tips: readonly string[],
): Promise<Set<string>> {
  const answers = await git.text(['cat-file', '--batch-check=%(objectname)'], {
    stdin: `${commits.join('\n')}\n`,
  });
  const known = answers.match(/^\w+$/gm) ?? [];
  const stdin = `${[...known, ...tips.map((tip) => `^${tip}`)].join('\n')}\n`;
  const outside = new Set((await git.text(['rev-list', '--stdin'], { stdin })).split('\n'));
  return new Set(known.filter((commit) => !outside.has(commit)));
}

/** Labels the public pull requests whose merge the fork now has. */
export async function labelSyncedPulls(
  fork: Repository,
  upstream: Repository,
  link: ForkLink,
): Promise<void> {
  const { db, name: repo, mirror } = fork;
  const waiting = await db
    .selectFrom('syncArrivals')
    .selectAll()
    .where('repo', '=', repo)
    .orderBy('number')
    .execute();
  if (waiting.length === 0) return;
  for (const [branch, tip] of await mirror.branches()) {
    const rows = waiting.filter((row) => row.branch === branch);
    if (rows.length === 0) continue;
    // A squashed sync brought the changes too, though not their commits.
    const squashed = (await new SyncStore(fork).get(branch, 'standing'))?.squashed?.head;
    const synced = await containedIn(
      mirror.git,
      rows.map((row) => row.mergeCommit),
      squashed ? [tip, squashed] : [tip],
    );
    for (const { number } of rows.filter(({ mergeCommit }) => synced.has(mergeCommit))) {
      await upstream.forge.addLabels(number, [link.label]).catch((error) => {
        if (!isRefusal(error, 'missing')) throw error;
      });
      await deleteRows(db, 'syncArrivals', { repo, number });
    }
  }
}
