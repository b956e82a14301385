import type { Command } from '../command.ts';
import { repeated } from '../options.ts';

export function addUpstreamCommands(program: Command): void {
  program
    .command('sync')
    .description("bring in upstream's changes, as one pull request for each branch")
    .option('--branch <name>', 'only this branch of the fork; may be repeated', repeated)
    .option('--dry-run', 'say what a sync would do, and write nothing')
    .asksServer()
    .examples('sync --dry-run')
    .action(async (options) => (await import('../upstream/sync.ts')).sync(options));
}
