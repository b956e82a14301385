import { InvalidArgumentError, Option } from 'commander';
import type { Command } from '../command.ts';
import { repeated, wholeNumber } from '../options.ts';

function fraction(text: string): number {
  const percent = text.endsWith('%');
  const value = percent ? Number(text.slice(0, -1)) / 100 : Number(text);
  // A bare 5 is far likelier to mean 5% than 500%, and would hide nearly every slowdown.
  if (value > 0 && (percent ? Number.isFinite(value) : value <= 1)) return value;
  throw new InvalidArgumentError(
    'It must be a fraction above 0 and up to 1, such as 0.1, or a percentage, such as 10%.',
  );
}

export function addPerformanceCommands(program: Command): void {
  program
    .command('compare')
    .description('compare the performance of two revisions')
    .argument('<old>', 'a commit, a branch or the tag of a release')
    .argument('<new>', 'another')
    .option('--workflow <name>', 'the workflow that has the job (default: the first with a performance job)')
    .option('--job <name>', 'only this performance job or variant (repeatable)', repeated)
    .option('--test <pattern>', 'only the queries whose names match (repeatable)', repeated)
    .option('--queries <path>', "a file or folder of queries, in place of the job's tests")
    .option('--threshold <fraction>', "the least change that counts, in place of the job's", fraction)
    .option('--bisect [query]', 'find the commit that slowed this query (default: the one that slowed most)')
    .option('--report <file>', 'where to write the HTML report (default: under the git folder)')
    .option('--concurrency <n>', 'builds at a time (default: the number of cores)', wholeNumber(1, 1024))
    .option('--no-cache', 'take no build from the cache')
    .option('--verbose', "print the jobs' logs as they come")
    .json()
    .examples('compare v25.3.8.23-lts main --queries customer.sql', 'compare v25.3.8.23-lts main --bisect')
    .action(async (old, fresh, options) =>
      (await import('../performance/compare.ts')).compare(old, fresh, options),
    );

  program
    .command('clickbench')
    .description("work with ClickBench's result files")
    .examples('clickbench score ours.json theirs.json')
    .command('score')
    .description('rank result files by their cold, hot and combined scores')
    .argument('<file...>', "a result file, or the saved output of a system's benchmark.sh")
    .addOption(
      new Option('--by <score>', 'what to rank by').choices(['cold', 'hot', 'combined']).default('hot'),
    )
    .json()
    .examples('clickbench score ours.json theirs.json --by combined')
    .action(async (files, options) => (await import('../performance/score.ts')).score(files, options));
}
