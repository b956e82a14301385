import type { Command } from '../command.ts';
import { repeated, wholeNumber } from '../options.ts';

export function addOperationsCommands(program: Command): void {
  program
    .command('mirror')
    .description('copy images, with every platform, into a registry that is only files')
    .argument('<image...>', 'such as ubuntu:24.04')
    .requiredOption('--to <place>', 'a folder, or s3://bucket/prefix')
    .option('--prefix <path>', "a path to put before each repository's name")
    .json()
    .examples('mirror ubuntu:24.04 --to s3://images')
    .action(async (images, options) => (await import('../mirror.ts')).mirror(images, options));

  program
    .command('doctor')
    .description("check git, Redis, storage, containers and GitHub's permissions, and give the fix for each")
    .option(
      '--repo <owner/name>',
      'a repository to check (repeatable; default: from the remote origin)',
      repeated,
    )
    .option('--data <folder>', "the server's or the runner's data folder")
    .option('--server <url>', 'check this machine as a runner of that server')
    .option('--pool <name>', "the runner's pool", 'default')
    .json()
    .examples(
      'doctor --repo acme/engine --data /var/lib/forkwright',
      'doctor --server https://ci.example.com --pool big',
    )
    .action(async (flags) => (await import('../doctor/doctor.ts')).doctor(flags));

  program
    .command('github-app')
    .description("create the server's GitHub App in a browser, and save its variables")
    .option('--url <url>', 'where GitHub reaches the server (default: FORKWRIGHT_URL)')
    .option('--org <name>', 'the organization that owns the repositories (default: your own account)')
    .option('--name <name>', "the App's name, which is unique on GitHub")
    .option('--out <file>', 'a new file for the variables', 'forkwright.env')
    .option(
      '--port <n>',
      'the port on loopback for the browser; 0 takes a free one',
      wholeNumber(0, 65_535),
      0,
    )
    .examples('github-app --url https://ci.example.com --org acme')
    .action(async (flags) => (await import('../github-app.ts')).githubApp(flags));
}
