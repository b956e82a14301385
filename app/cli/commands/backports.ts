import { type Command, Option } from 'commander';
import { stateFilters } from '../../../backports/states.ts';
import { wholeNumber } from '../options.ts';

export function addBackportCommands(program: Command): void {
  const backport = program.command('backport').description('bring fixes to release branches');

  backport
    .command('pick')
    .description('pick a commit onto branches, with no checkout and no GitHub')
    .argument('<commit>', 'a commit, a merge, or a range older..newer')
    .requiredOption('--to <branch...>', 'the branches to pick it onto')
    .option('--dry-run', 'write no branch; a target may then be any revision')
    .option('--prefix <name>', 'what the new branches start with', 'backport')
    .option('--json', 'print JSON')
    .action(async (commit, options) => (await import('../backports/pick.ts')).pick(commit, options));

  const asking = (name: string, description: string) =>
    backport
      .command(name)
      .description(description)
      .option('--repo <owner/name>', 'which repository, if the server has several')
      .option('--json', 'print JSON');
  const client = () => import('../backports/status.ts');
  const original = "the original's number";

  asking('status', 'show the table of pull requests by release branches')
    .argument('[pr]', 'show this one in full')
    .option('--branch <name>', 'only what is meant for this branch')
    .addOption(new Option('--state <state>', 'only what is in this state').choices(stateFilters))
    .option('--author <login>', "only this person's")
    .option('--text <words>', 'only titles with these words')
    .option('--limit <n>', 'how many rows', wholeNumber(1, 500), 50)
    .option('--offset <n>', 'how many rows to pass over', wholeNumber(0, 1e9), 0)
    .action(async (pull, options) => (await client()).status(pull, options));

  asking('resolve', "set up a backport's conflict in a separate work tree")
    .argument('<pr>', original)
    .argument('<branch>', 'the release branch')
    .option('--continue', 'send the resolution back')
    .option('--dir <folder>', 'where the work tree goes, in place of the git folder')
    .option('--remote <name>', 'the remote on GitHub', 'origin')
    .action(async (pull, branch, options) =>
      (await import('../backports/resolve.ts')).resolve(pull, branch, options),
    );

  for (const order of [
    asking('request', 'ask for a backport').argument('<pr>', original).argument('<branch...>', 'where to'),
    asking('retry', 'try backports again')
      .argument('<pr>', original)
      .argument('[branch...]', 'all that are not done, unless named'),
    asking('confirm', 'say that the commit in doubt on a branch is the fix')
      .argument('<pr>', original)
      .argument('[branch...]', 'all that are in doubt, unless named'),
    asking('decline', 'say that a branch is not to get a fix')
      .argument('<pr>', original)
      .argument('<branch...>', 'which')
      .option('--reason <text>', 'why'),
  ])
    order.action(async (pull, branches, options) =>
      (await client()).order(order.name(), pull, branches, options),
    );

  asking('where', 'list the branches and releases that have a fix')
    .argument('<fix>', "a pull request's number or URL, or a commit")
    .action(async (fix, options) => (await client()).where(fix, options));

  program
    .command('patches')
    .description('list the commits that only this branch has, and where each came from')
    .argument('<branch>', 'a release branch, or the branch of a fork')
    .requiredOption('--against <ref>', "the branch that it left, such as main or upstream's")
    .option('--main <ref>', 'when that is a release line: the default branch beside it, where originals are')
    .option('--missing', 'list instead the fixes that were backported there and are not here')
    .option('--json', 'print JSON')
    .action(async (branch, options) => (await import('../backports/patches.ts')).patches(branch, options));
}
