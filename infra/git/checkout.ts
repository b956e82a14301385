import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UsageError } from '../errors.ts';
import { findWorktree, Git, type Worktree } from './git.ts';
import { submodulesOf } from './submodules.ts';

/** Checks a commit out in a new folder. It borrows the objects of a local repository, which is left as it was. */
export async function checkOutBeside(
  source: Worktree,
  commit: string,
  folder: string,
  options: { submodules: boolean; signal: AbortSignal },
): Promise<void> {
  await mkdir(folder, { recursive: true });
  const git = new Git(folder);
  await git.run(['init', '--quiet']);
  await writeFile(join(folder, '.git/objects/info/alternates'), `${join(source.commonFolder, 'objects')}\n`);
  await git.run(['checkout', '--quiet', '--detach', commit], { signal: options.signal });
  for (const { path, commit: pointer } of options.submodules ? await submodulesOf(git, commit) : []) {
    const inner =
      existsSync(join(source.root, path, '.git')) && (await findWorktree(join(source.root, path)));
    if (!inner || !(await inner.git.resolve(`${pointer}^{commit}`))) {
      throw new UsageError(
        `the submodule ${path} lacks the commit ${pointer}. Initialise it and fetch there`,
      );
    }
    await checkOutBeside(inner, pointer, join(folder, path), options);
  }
}
