import { UsageError } from '../../infra/errors.ts';
import { readCommit } from '../../infra/git/history.ts';
import { clip } from '../../infra/text/wording.ts';
import type { RepositoryContext } from '../bot/context.ts';
import { rulingsOn } from '../bot/observe.ts';
import { originalFrom } from '../bot/learn.ts';
import { changeOfOriginal } from '../bot/original.ts';
import { releasesHolding } from '../bot/releases.ts';
import type { Original } from '../bot/store.ts';
import { idOf, mention, parseId } from '../ids.ts';
import { type Change, readChange } from '../pick/change.ts';
import { pickedFrom } from '../pick/messages.ts';
import { tryPick, withPicker } from '../pick/picker.ts';
import { presence } from '../pick/presence.ts';
import { landedStates } from '../states.ts';

interface Fix {
  change: Change;
  original?: Original;
}

/** A backport's number stands for its original, once the bot has taken it for one: its title alone may name upstream's. */
async function fixOfPull(scene: RepositoryContext, asked: number): Promise<Fix> {
  const { store, repository } = scene;
  const [link] = await store.links({ pull: asked });
  const {
    pull: carrier,
    draft,
    spent = [],
  } = (link && (await store.backport(link.number, link.branch))) ?? {};
  const number = link && [carrier?.number, draft?.number, ...spent].includes(asked) ? link.number : asked;
  let original = await store.original(number);
  if (!original?.pull.merged && number > 0) {
    const pull = await repository.forge.getPullRequest(number);
    original = pull && (await originalFrom(scene, pull, { always: true }));
  }
  if (!original) throw new UsageError(`There is no pull request ${mention(number)} in ${store.repo}.`);
  if (!original.pull.merged)
    throw new UsageError(`${mention(number)} has not been merged, so no branch has it.`);
  return { original, change: await changeOfOriginal(scene, original) };
}

/** A copy stands for the commit that it was picked from. */
async function fixOfCommit(scene: RepositoryContext, id: string): Promise<Fix> {
  const { mirror } = scene.repository;
  const sources = pickedFrom((await readCommit(mirror.git, id)).message);
  for (const commit of [...sources.toReversed(), id]) {
    const number = await scene.store.numberOfCommit(commit);
    if (number) return fixOfPull(scene, number);
  }
  const [source] = sources;
  return { change: await readChange(mirror.git, source && (await mirror.has(source)) ? source : id) };
}

async function fixNamed(scene: RepositoryContext, text: string): Promise<Fix> {
  const word = /\/(?:pull|commit)\/(\w+)/.exec(text)?.[1] ?? text;
  const { git } = scene.repository.mirror;
  const commit = /^[0-9a-f]{7,64}$/i.test(word) && (await git.resolve(`${word}^{commit}`));
  const number = parseId(word);
  if (commit) return fixOfCommit(scene, commit);
  if (number) return fixOfPull(scene, number);
  throw new UsageError(
    `"${clip(text, 100)}" is neither a pull request nor a commit of ${scene.store.repo}. Give a number, or at least 7 digits of a commit.`,
  );
}

/** Which branches and releases have a fix. It reads git, so a fix that never passed through the bot is found too. */
export async function whereaboutsOf(scene: RepositoryContext, text: string) {
  const { repository, store, policy } = scene;
  const { git } = repository.mirror;
  const { change, original } = await fixNamed(scene, text);
  const number = original?.pull.number;
  const names = [policy.defaultBranch, ...scene.branches.map(({ name }) => name)];
  const branches = await withPicker(git, async (picker) => {
    const look = async (branch: string) => {
      const target = await readCommit(git, policy.branches.get(branch) ?? branch);
      const backport = number ? await store.backport(number, branch) : undefined;
      const stored = backport && landedStates.includes(backport.state) ? backport.commit : undefined;
      const found = stored
        ? undefined
        : await presence(
            picker,
            change,
            target,
            await tryPick(picker, change, target),
            rulingsOn(original, backport),
          );
      const commit = found?.present ? found.commits.at(-1)?.id : stored;
      const releases = commit ? await releasesHolding(git, commit, target.id) : [];
      const lookalike = found?.present ? undefined : found?.lookalike;
      return { branch, has: found?.present ?? true, state: backport?.state, commit, releases, lookalike };
    };
    return Promise.all(names.map(look));
  });
  const id = number && (await store.original(number)) ? idOf(number) : undefined;
  return { id, number: change.pullRequest, commit: change.tip.id, title: change.title, branches };
}
