import { UsageError } from '../../infra/errors.ts';
import { readCommit } from '../../infra/git/history.ts';
import { clip } from '../../infra/text/wording.ts';
import type { RepositoryContext } from '../bot/context.ts';
import { originalFrom } from '../bot/learn.ts';
import { rulingsOn } from '../bot/observe.ts';
import { changeOfOriginal } from '../bot/original.ts';
import { releasesHolding } from '../bot/releases.ts';
import type { Original } from '../bot/store.ts';
import { idOf, isUpstream, mention, numberIn, type OriginalId, parseId } from '../ids.ts';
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
async function fixOfPull(context: RepositoryContext, asked: OriginalId): Promise<Fix> {
  const { store, repository } = context;
  const number = numberIn(asked);
  const [link] = isUpstream(asked) ? [] : await store.links({ pull: number });
  const backport = link && (await store.backport(link.original, link.branch));
  const own = [backport?.pull?.number, backport?.draft?.number, ...(backport?.formerPulls ?? [])];
  const id = link && own.includes(number) ? link.original : asked;
  let original = await store.original(id);
  if (!original?.pull.merged && !isUpstream(id)) {
    const pull = await repository.forge.getPullRequest(numberIn(id));
    original = pull && (await originalFrom(context, pull, { always: true }));
  }
  if (!original) throw new UsageError(`There is no pull request ${mention(id)} in ${store.repo}.`);
  if (!original.pull.merged) throw new UsageError(`${mention(id)} has not been merged, so no branch has it.`);
  return { original, change: await changeOfOriginal(context, original) };
}

/** A copy stands for the commit that it was picked from. */
async function fixOfCommit(context: RepositoryContext, id: string): Promise<Fix> {
  const { mirror } = context.repository;
  const sources = pickedFrom((await readCommit(mirror.git, id)).message);
  for (const commit of [...sources.toReversed(), id]) {
    const original = await context.store.originalOfCommit(commit);
    if (original) return fixOfPull(context, original);
  }
  const [source] = sources;
  return { change: await readChange(mirror.git, source && (await mirror.has(source)) ? source : id) };
}

async function fixNamed(context: RepositoryContext, text: string): Promise<Fix> {
  const word = /\/(?:pull|commit)\/(\w+)/.exec(text)?.[1] ?? text;
  const { git } = context.repository.mirror;
  const commit = /^[0-9a-f]{7,64}$/i.test(word) && (await git.resolve(`${word}^{commit}`));
  const id = parseId(word);
  if (commit) return fixOfCommit(context, commit);
  if (id) return fixOfPull(context, id);
  throw new UsageError(
    `"${clip(text, 100)}" is neither a pull request nor a commit of ${context.store.repo}. Give a number, or at least 7 digits of a commit.`,
  );
}

/** Which branches and releases have a fix. It reads git, so a fix that never passed through the bot is found too. */
export async function whereaboutsOf(context: RepositoryContext, text: string) {
  const { repository, store, policy } = context;
  const { git } = repository.mirror;
  const { change, original } = await fixNamed(context, text);
  const id = original && idOf(original);
  const names = [policy.defaultBranch, ...context.branches.map(({ name }) => name)];
  const branches = await withPicker(git, async (picker) => {
    const look = async (branch: string) => {
      const target = await readCommit(git, policy.branches.get(branch) ?? branch);
      const backport = id && (await store.backport(id, branch));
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
  const row = id && (await store.original(id)) ? id : undefined;
  return { id: row, number: change.pullRequest, commit: change.tip.id, title: change.title, branches };
}
