import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from '../../infra/db/database.ts';
import { rowsOf } from '../../infra/db/rows.ts';
import { UsageError } from '../../infra/errors.ts';
import type { Forge, RepositoryInfo } from '../../infra/forge/forge.ts';
import { retry } from '../../infra/retry.ts';
import { assignStoredData, type Stored, Unanswered } from './assign.ts';
import { isSameName } from './names.ts';
import { type Identity, moveIdentities, storedIdentities } from './store.ts';

interface Context {
  db: Database;
  mirrors: string;
  connect(name: string): Forge;
  warn(error: unknown, about?: string): void;
}

interface Answer {
  given: string;
  forge: Forge;
  found?: RepositoryInfo;
}

/** Whether one of the last pull requests that were stored under a name is this repository's, by number and commit. */
async function hasPullsOf(db: Database, name: string, forge: Forge): Promise<boolean> {
  const revisions = await rowsOf(db, 'revisions', { repo: name })
    .select(['subject', 'head'])
    .where('subject', 'like', 'pr-%')
    .orderBy('id', 'desc')
    .limit(5)
    .execute();
  for (const { subject, head } of revisions) {
    const pull = await forge.getPullRequest(Number(subject.slice('pr-'.length)));
    if (pull?.head.commit === head) return true;
  }
  return false;
}

/** Data with no id belongs to the repository that its name leads to, unless another one has its pull requests. */
async function ownerOf({ db, connect }: Context, name: string, answers: readonly Answer[]) {
  const asked = answers.find(({ given }) => isSameName(given, name));
  if (asked && !asked.found) return null;
  const byName =
    asked?.found ??
    (await connect(name)
      .repositoryInfo()
      .catch((error) => {
        if (!(error instanceof UsageError)) throw error;
      }));
  for (const { forge, found } of answers)
    if (found && found.id !== byName?.id && (await hasPullsOf(db, name, forge))) return found.id;
  return byName?.id ?? null;
}

async function examine(context: Context, identity: Identity, answers: readonly Answer[]): Promise<Stored> {
  const stored = { ...identity, hasMirror: existsSync(join(context.mirrors, `${identity.folder}.git`)) };
  if (stored.forgeId !== null || !answers.some(({ found }) => found)) return stored;
  try {
    return { ...stored, forgeId: await ownerOf(context, identity.names.at(-1) ?? identity.name, answers) };
  } catch (error) {
    context.warn(error, identity.name);
    return { ...stored, isInDoubt: true };
  }
}

async function askAndAssign(context: Context, names: readonly string[]) {
  const { db, connect, warn } = context;
  const answers: Answer[] = [];
  for (const given of names) {
    const forge = connect(given);
    // A wrong name or credential is said at once. A GitHub that is merely down is waited for.
    const found = await forge.repositoryInfo().catch((error) => {
      if (error instanceof UsageError) throw error;
      return void warn(error, given);
    });
    answers.push({ given, forge, found });
  }
  const stored: Stored[] = [];
  for (const identity of await storedIdentities(db)) stored.push(await examine(context, identity, answers));
  return { answers, ...assignStoredData(answers, stored) };
}

/** Finds out which repositories these names mean, and puts what is stored of each under the name that GitHub gives it. */
export async function identify(context: Context, names: readonly string[]) {
  const { db, warn } = context;
  const { answers, served, displaced } = await retry(() => askAndAssign(context, names), {
    tries: 4,
    when: (error) => error instanceof Unanswered,
    waitMs: (tries) => 300 * tries,
  });
  await moveIdentities(db, [...displaced, ...served]);
  for (const { from } of displaced)
    warn('The name belongs to another repository. The data of the earlier one is kept apart.', `${from}`);
  return served.map(({ given, to: identity }) => {
    const { forge, found } = answers.find((each) => each.given === given) as Answer;
    forge.relocate(identity.name);
    return { forge, identity, found };
  });
}
