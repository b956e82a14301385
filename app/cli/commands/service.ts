import { InvalidArgumentError, Option } from 'commander';
import { parseDuration } from '../../../infra/text/duration.ts';
import { parseSize } from '../../../infra/text/size.ts';
import type { Command } from '../command.ts';
import { assignments, repeated, wholeNumber } from '../options.ts';
import { runnerVariables, serverVariables } from './variables.ts';

function interval(text: string): number {
  const ms = parseDuration(text);
  if (ms >= 100 && ms <= 86_400_000) return ms;
  throw new InvalidArgumentError('It must be a duration from 100ms to 1d, such as 30s.');
}

function size(text: string): number {
  const bytes = text === '0' ? 0 : parseSize(text);
  if (bytes >= 0) return bytes;
  throw new InvalidArgumentError('It must be a size such as 20GB, or 0.');
}

export function addServiceCommands(program: Command): void {
  program
    .command('serve')
    .description("receive GitHub's webhooks, run workflows and serve the dashboard")
    .requiredOption('--repo <owner/name>', 'a repository to look after (repeatable)', repeated)
    .option('--port <n>', 'the port; 0 takes a free one', wholeNumber(0, 65_535), 8080)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .requiredOption('--data <folder>', 'where its database, mirrors and storage live')
    .option(
      '--slots <n>',
      'jobs at a time, when there is no Redis (default: the number of cores)',
      wholeNumber(1, 1024),
    )
    .option('--public', 'let anyone read the dashboard and the API; acting still needs a sign-in')
    .option('--allow-outsiders', "with no Redis, run the outsiders' pool on this machine")
    .addOption(
      new Option('--sweep <duration>', 'how often to look for what webhooks missed')
        .argParser(interval)
        .default(30_000, '30s'),
    )
    .variables(serverVariables)
    .examples('serve --repo acme/engine --port 8080 --data /var/lib/forkwright')
    .action(async (flags) => (await import('../service/serve.ts')).serve(flags));

  program
    .command('start')
    .description('have the server start a manual workflow')
    .argument('<workflow>', 'one with "manual" in its "on"')
    .option('--branch <name>', 'the default branch unless set')
    .option('--input <name=value>', 'one of its inputs (repeatable)', assignments)
    .option('--wait', 'wait for its end, and exit 1 unless it passed')
    .asksServer()
    .examples('start Nightly --branch 25.3 --input level=high --wait')
    .action(async (workflow, flags) => (await import('../service/start.ts')).start(workflow, flags));

  program
    .command('runner')
    .description("run a pool's jobs for a server")
    .requiredOption('--server <url>', "the server's address")
    .option('--pool <name>', 'the pool', 'default')
    .option('--slots <n>', 'jobs at a time', wholeNumber(1, 1024), 1)
    .requiredOption('--data <folder>', 'where its workspaces and caches live')
    .option('--name <name>', 'shown in the dashboard (default: host and process id)')
    .option('--once', 'exit after one job')
    .option('--idle <duration>', 'exit after this long without a job', interval)
    .addOption(
      new Option('--keep-artifacts <size>', 'how much of what it fetched to keep')
        .argParser(size)
        .default(parseSize('20GB'), '20GB'),
    )
    .variables(runnerVariables)
    .examples('runner --server https://ci.example.com --slots 4 --data /var/lib/forkwright-runner')
    .action(async (flags) => (await import('../service/runner.ts')).runner(flags));

  program
    .command('backup')
    .description("copy a server's state, while it runs")
    .requiredOption('--data <folder>', "the server's data folder")
    .requiredOption('--to <folder>', 'a new folder')
    .examples('backup --data /var/lib/forkwright --to /backups/monday')
    .action(async (flags) => (await import('../service/backup.ts')).backup(flags));

  program
    .command('restore')
    .description('make a data folder from a backup')
    .argument('<backup>', 'a folder that "backup" wrote')
    .requiredOption('--data <folder>', 'a new folder, for "serve --data"')
    .examples('restore /backups/monday --data /var/lib/forkwright-new')
    .action(async (from, flags) => (await import('../service/backup.ts')).restore(from, flags));
}
