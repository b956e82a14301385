import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { messageOf, UsageError } from '../../../infra/errors.ts';
import { findWorktree } from '../../../infra/git/git.ts';
import { configFolder } from '../../../workflows/config/files.ts';
import { runsOnLabels } from '../../../workflows/init/praktika.ts';
import { starterFor } from '../../../workflows/init/starter.ts';
import { survey } from '../../../workflows/init/survey.ts';
import { printJson } from '../output.ts';

export async function init({ print, json }: { print?: boolean; json?: boolean }): Promise<void> {
  const worktree = await findWorktree(process.cwd());
  const labels = runsOnLabels(worktree).catch((error) => {
    if (!(error instanceof UsageError)) throw error;
    console.error(`Warning: the \`runs_on\` labels could not be read.\n${error.message}`);
    return [];
  });
  const { fits, text } = starterFor(...(await Promise.all([survey(worktree), labels])));
  if (print) return json ? printJson({ fits, text }) : void process.stdout.write(text);

  const pathOf = (name: string) => join(worktree.root, configFolder, name);
  const [path, file] = [pathOf('config.ts'), relative(process.cwd(), pathOf('config.ts'))];
  try {
    mkdirSync(dirname(path), { recursive: true });
    const present = [path, pathOf('config.json')].find((each) => lstatSync(each, { throwIfNoEntry: false }));
    if (present)
      throw new Error(
        `${relative(process.cwd(), present)} already exists. "forkwright init --print" shows a new one`,
      );
    writeFileSync(path, text, { flag: 'wx' });
  } catch (error) {
    throw new UsageError(`Nothing was written: ${messageOf(error)}.`);
  }
  if (json) return printJson({ fits, file });
  process.stdout.write(
    `Wrote ${file}, for ${fits}.\n"forkwright plan" shows its jobs, and "forkwright run" runs them.\n`,
  );
}
