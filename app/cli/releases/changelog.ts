import { UsageError } from '../../../infra/errors.ts';
import { chooseForge } from '../../../infra/forge/choose.ts';
import { ForgeError } from '../../../infra/forge/errors.ts';
import type { Git } from '../../../infra/git/git.ts';
import { openHistory } from '../../../infra/git/history.ts';
import { changelogMarkdown, changelogOf } from '../../../releases/changelog/changelog.ts';
import { defaultCategories } from '../../../reports/changelog-entry.ts';
import { fileOf, sourceInCommit } from '../../../workflows/config/files.ts';
import { evaluate } from '../../../workflows/load/evaluate.ts';
import { parseConfig } from '../../../workflows/load/parse.ts';
import { originName } from '../origin.ts';
import { printJson } from '../output.ts';

async function commitNamed(git: Git, revision: string): Promise<string> {
  for (const name of [revision, `origin/${revision}`]) {
    const commit = await git.resolve(`${name}^{commit}`);
    if (commit) return commit;
  }
  throw new UsageError(
    `"${revision}" is not a revision of this repository. "git fetch --tags" may bring it.`,
  );
}

async function categoriesOf(git: Git) {
  const head = await git.resolve('HEAD^{commit}');
  const source = head && (await sourceInCommit(git, head));
  return source
    ? parseConfig(await evaluate(source), fileOf(source)).changelog.categories
    : defaultCategories;
}

export async function changelog(older: string, newer: string, flags: { repo?: string; json?: boolean }) {
  const git = await openHistory(process.cwd());
  const [from, to] = [await commitNamed(git, older), await commitNamed(git, newer)];
  if (from !== to && (await git.isAncestor(to, from)))
    throw new UsageError(`${newer} comes before ${older}. Give the older revision first.`);
  const forge = chooseForge(process.env).connect(flags.repo ?? (await originName(git)));
  try {
    const { htmlUrl } = await forge.repositoryInfo();
    const sections = await changelogOf({ git, forge }, { from, to }, await categoriesOf(git));
    if (flags.json) printJson(sections);
    else process.stdout.write(changelogMarkdown(sections, htmlUrl));
  } catch (error) {
    if (!(error instanceof ForgeError)) throw error;
    throw new UsageError(`${forge.name} could not be read. ${error.message}`);
  }
}
