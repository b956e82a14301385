import { version } from '../../infra/installation.ts';
import { Command } from './command.ts';
import { addBackportCommands } from './commands/backports.ts';
import { addLocalCommands } from './commands/local.ts';
import { addOperationsCommands } from './commands/operations.ts';
import { addPerformanceCommands } from './commands/performance.ts';
import { addReleaseCommands } from './commands/releases.ts';
import { addServiceCommands } from './commands/service.ts';
import { addUpstreamCommands } from './commands/upstream.ts';

/** Every command. Each file of commands/ only declares, and imports its work when it is called. */
export function program(): Command {
  const root = new Command('forkwright')
    .description('CI, backports and releases for a fork of a large engine')
    .version(version)
    .exitOverride();
  addLocalCommands(root.commandsGroup('Run CI in your working tree:'));
  addPerformanceCommands(root.commandsGroup('Measure performance:'));
  addBackportCommands(root.commandsGroup('Backport fixes and follow upstream:'));
  addUpstreamCommands(root);
  addReleaseCommands(root.commandsGroup('Release:'));
  addServiceCommands(root.commandsGroup('Run the server and its runners:'));
  addOperationsCommands(root.commandsGroup('Set up and check:'));
  return root.commandsGroup('Get help:').helpCommand(true).examples('init', 'run', 'backport status');
}
