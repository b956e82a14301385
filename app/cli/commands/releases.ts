import type { Command } from '../command.ts';
import { wholeNumber } from '../options.ts';

const work = () => import('../releases/release.ts');
const id = wholeNumber(1, 2 ** 31);

export function addReleaseCommands(program: Command): void {
  const release = program
    .command('release')
    .description('cut a release branch, or publish a patch')
    .examples('release patch --branch 25.3 --dry-run');
  const starting = (kind: 'new' | 'patch', description: string, branch: string) =>
    release
      .command(kind)
      .description(description)
      .option('--branch <name>', branch)
      .option('--commit <id>', 'a commit of that branch (default: its tip)')
      .option('--dry-run', 'show the version, the changelog and what blocks it, and write nothing')
      .option('--override <reason>', 'release in spite of what blocks it; the reason is recorded')
      .option('--no-wait', 'return once it has started')
      .asksServer()
      .action(async (flags) => (await work()).start(kind, flags));

  starting('new', 'cut a release branch, and move the default branch on', 'the default branch')
    .option(
      '--next <X.Y>',
      'the line that the default branch moves on to (default: the next month, or minor version)',
    )
    .examples('release new --dry-run', 'release new --next 25.9');
  starting(
    'patch',
    'tag a release branch, and publish what CI tested',
    'the release branch, if there are several',
  ).examples('release patch --branch 25.3');

  release
    .command('status')
    .description("list the recent releases, or show one's steps")
    .argument('[id]', "the release's number", id)
    .asksServer()
    .examples('release status', 'release status 7')
    .action(async (number, flags) => (await work()).status(number, flags));

  release
    .command('resume')
    .description('go on with a release that has stopped')
    .argument('<id>', "the release's number", id)
    .option('--no-wait', 'return once it has started')
    .asksServer()
    .examples('release resume 7')
    .action(async (number, flags) => (await work()).resume(number, flags));

  release
    .command('cancel')
    .description('give up a release; what it has written stays')
    .argument('<id>', "the release's number", id)
    .asksServer()
    .examples('release cancel 7')
    .action(async (number, flags) => (await work()).cancel(number, flags));

  program
    .command('changelog')
    .description("write the changelog between two revisions, from the pull requests' bodies")
    .argument('<from>', 'the older revision, such as the last tag')
    .argument('<to>', 'the newer one')
    .option('--repo <owner/name>', 'the repository on GitHub (default: from the remote origin)')
    .json()
    .examples('changelog v25.3.1.9-lts 25.3')
    .action(async (from, to, flags) => (await import('../releases/changelog.ts')).changelog(from, to, flags));
}
