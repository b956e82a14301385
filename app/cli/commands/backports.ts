import { Option } from 'commander';
import { stateFilters } from '../../../backports/states.ts';
import type { Command } from '../command.ts';
import { wholeNumber } from '../options.ts';

export function addBackportCommands(program: Command): void {
  const backport = program
    .command('backport')
    .description('bring fixes to release branches')
    .examples('backport status', 'backport request 123 25.3');

  backport
    .command('pick')
    .description('pick a commit onto branches, with no checkout and no GitHub')
    .argument('<commit>', 'a commit, a merge, or a range older..newer')
    .requiredOption('--to <branch...>', 'the branches to pick it onto')
    .option('--dry-run', 'write no branch; a target may then be any revision')
    .option('--no-search', 'look for no prerequisites of a pick that conflicts')
    .option('--resolve', 'write a branch too where rules can resolve the conflicts')
    .option('--prefix <name>', 'what the new branches start with', 'backport')
    .json()
    .examples('backport pick 3f2a9c1 --to 25.3 24.8')
    .action(async (commit, options) => (await import('../backports/pick.ts')).pick(commit, options));

  const asking = (name: string, description: string) =>
    backport.command(name).description(description).asksServer();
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
    .examples('backport status --branch 25.3', 'backport status 123')
    .action(async (pull, options) => (await client()).status(pull, options));

  asking('resolve', "set up a backport's conflict in a separate work tree")
    .argument('<pr>', original)
    .argument('<branch>', 'the release branch')
    .option('--continue', 'send the resolution back')
    .option('--dir <folder>', 'where the work tree goes, in place of the git folder')
    .option('--remote <name>', 'the remote on GitHub', 'origin')
    .examples('backport resolve 123 25.3', 'backport resolve 123 25.3 --continue')
    .action(async (pull, branch, options) =>
      (await import('../backports/resolve.ts')).resolve(pull, branch, options),
    );

  for (const order of [
    asking('request', 'ask for a backport')
      .argument('<pr>', original)
      .argument('<branch...>', 'where to')
      .examples('backport request 123 25.3 24.8'),
    asking('chain', 'backport a fix together with its prerequisites, in one pull request')
      .argument('<pr>', original)
      .argument('[branch...]', 'all on which it has prerequisites, unless named')
      .examples('backport chain 123 25.3'),
    asking('retry', 'try backports again')
      .argument('<pr>', original)
      .argument('[branch...]', 'all that are not done, unless named')
      .examples('backport retry 123'),
    asking('confirm', 'say that the commit in doubt on a branch is the fix')
      .argument('<pr>', original)
      .argument('[branch...]', 'all that are in doubt, unless named')
      .examples('backport confirm 123 25.3'),
    asking('accept', 'approve a backport that needs a look')
      .argument('<pr>', original)
      .argument('[branch...]', 'may be left out when only one needs a look')
      .option('--head <commit>', 'accept it only if this is still its head commit')
      .examples('backport accept 123 25.3'),
    asking('reject', 'turn a proposal back into a conflict')
      .argument('<pr>', original)
      .argument('[branch...]', 'may be left out when only one needs a look')
      .option('--reason <text>', 'why')
      .examples("backport reject 123 25.3 --reason 'The lock must come first'"),
    asking('decline', 'say that a branch is not to get a fix')
      .argument('<pr>', original)
      .argument('<branch...>', 'which')
      .option('--reason <text>', 'why')
      .examples("backport decline 123 24.8 --reason 'The bug is not in 24.8'"),
  ])
    order.action(async (pull, branches, options) =>
      (await client()).order(order.name(), pull, branches, options),
    );

  asking('where', 'list the branches and releases that have a fix')
    .argument('<fix>', "a pull request's number, URL or owner/name#N, or a commit")
    .examples('backport where 123')
    .action(async (fix, options) => (await client()).where(fix, options));

  backport
    .command('upstream')
    .description("backport a merged pull request of upstream's to the fork's branches")
    .argument('<pull-request>', 'its number or its address')
    .requiredOption('--to <branch...>', "the fork's branches")
    .asksServer()
    .examples('backport upstream 81234 --to 24.8 25.3')
    .action(async (pull, options) => (await import('../upstream/take.ts')).take(pull, options));

  program
    .command('patches')
    .description('list the commits that only this branch has, and where each came from')
    .argument('<branch>', 'a release branch, or the branch of a fork')
    .requiredOption('--against <ref>', "the branch that it left, such as main or upstream's")
    .option('--main <ref>', 'when that is a release line: the default branch beside it, where originals are')
    .option('--missing', 'list instead the fixes that were backported there and are not here')
    .json()
    .examples('patches master --against upstream/master')
    .action(async (branch, options) => (await import('../backports/patches.ts')).patches(branch, options));
}
