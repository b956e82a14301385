import type { Command } from '../command.ts';
import { assignments, repeated, wholeNumber } from '../options.ts';

function withPlanOptions(command: Command): Command {
  return command
    .argument('[workflow]', 'may be left out when there is one, or one for pull requests')
    .option('--job <name>', 'only this job, variant or shard, and what it needs (repeatable)', repeated)
    .option('--test <pattern>', 'only the tests whose names match (repeatable)', repeated)
    .option('--slice <from-and-to...>', 'only these places in the list of tests, such as --slice 1 10')
    .option('--binary <path>', 'a program, or a folder of them, that stands in for the needed build')
    .option('--base <revision>', 'treat the working tree as a pull request into this revision')
    .option('--label <name>', 'as if the pull request had this label (repeatable)', repeated)
    .option('--input <name=value>', 'an input of a manual workflow (repeatable)', assignments)
    .option('--skip-build-images', 'use the images that were built last, whatever the source says')
    .option('--no-cache', 'take nothing from the cache')
    .json();
}

export function addLocalCommands(program: Command): void {
  program
    .command('init')
    .description('write a first config that fits this repository')
    .option('--print', 'print it, and write nothing')
    .json()
    .examples('init')
    .action(async (options) => (await import('../local/init.ts')).init(options));

  withPlanOptions(program.command('plan'))
    .description('show the graph, and why each job would run or not')
    .examples('plan', 'plan PR --base origin/main')
    .action(async (workflow, options) => (await import('../local/plan.ts')).plan(workflow, options));

  withPlanOptions(program.command('run'))
    .description('run a workflow here, in the working tree')
    .option('--failed', 'only the jobs that were not green in the last run')
    .option('--concurrency <n>', 'jobs at a time (default: the number of cores)', wholeNumber(1, 1024))
    .option('--update-references', "write the stateless tests' .reference files")
    .option('--seed <n>', 'make the random choices of an earlier run again', wholeNumber(1, 2 ** 31))
    .option('--artifacts <folder>', "copy each job's artifacts to a folder of its name in here")
    .option('--verbose', "print the jobs' logs as they come")
    .examples('run', "run --job 'Stateless tests (asan)' --test 00042 --binary build/programs/clickhouse")
    .action(async (workflow, options) => (await import('../local/run.ts')).run(workflow, options));

  program
    .command('tests')
    .description('list what a test job would run, starting no engine')
    .argument('<job>', 'a job, variant or shard')
    .option('--workflow <name>', 'the workflow that has the job')
    .option('--test <pattern>', 'only the tests whose names match (repeatable)', repeated)
    .option('--slice <from-and-to...>', 'only these places in the list of tests, such as --slice 1 10')
    .option('--base <revision>', 'the revision that changed tests are counted from')
    .json()
    .examples("tests 'Stateless tests (asan)'")
    .action(async (job, options) => (await import('../local/tests.ts')).tests(job, options));
}
