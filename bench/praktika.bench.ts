// Plans each commit of a ClickHouse repository that has praktika's workflows, with one unchanged config and no checkout.
// REPOSITORY is its git folder. This runs upstream's Python, so start it where there is no network.
import { messageOf } from '../infra/errors.ts';
import { Git } from '../infra/git/git.ts';
import { evaluate } from '../workflows/load/evaluate.ts';
import { chooseWorkflow, parseConfig } from '../workflows/load/parse.ts';
import { makePlan } from '../workflows/plan/plan.ts';
import { filesInCommit } from '../workflows/praktika/files.ts';
import { filtered } from '../workflows/praktika/filters.ts';
import { withTree } from '../workflows/praktika/tree.ts';
import { atMost } from './bench.ts';

const { REPOSITORY, SINCE = '2000-01-01', UNTIL = '2100-01-01' } = process.env;
if (!REPOSITORY) {
  console.log("Skipped: set REPOSITORY to a git folder with ClickHouse's history.");
  process.exit(0);
}
const git = new Git(REPOSITORY);
const written = parseConfig('{ "praktika": {} }', 'config.json');
const evaluator = async ({ load }) => evaluate(await load());

/** As a pull request that makes the commit's own change, so that the filter hooks run too. */
async function planAt(commit: string, base: string, files): Promise<string> {
  const config = await withTree(written, { files, evaluator });
  const pullRequest = { number: 1, title: '', body: '', author: '', labels: [] };
  const change = { git, tree: commit, base, trigger: 'pullRequest', pullRequest };
  const { workflow, undecided } = await filtered(config, chooseWorkflow(config), change);
  const plan = await makePlan({ config, workflow, git, tree: commit });
  const broken = config.tree.workflows
    .get(workflow.name)
    .gaps.find(({ what }) => what.startsWith('The whole job'));
  if (broken) throw new Error(`${broken.jobs[0]}: ${broken.what}`);
  const skipped = plan.jobs.filter(({ skip }) => skip).length;
  const byHooks = plan.jobs.filter(({ skip }) => skip?.startsWith('a filter hook')).length;
  return `${workflow.jobs.length} jobs, ${skipped} skipped (${byHooks} by hooks), ${undecided.length} that a hook could not decide`;
}

const outcomes: { date: string; works: boolean }[] = [];
for (const line of (await git.text(['log', '--first-parent', '--format=%cs %H %P'])).split('\n')) {
  const [date, commit, parent] = line.split(' ');
  const files = date >= SINCE && date < UNTIL && (await filesInCommit(git, commit, []));
  if (!files) continue;
  const outcome = { date, works: true };
  const said = await planAt(commit, parent, files).catch((error) => {
    outcome.works = false;
    return `FAILS: ${messageOf(error).split('\n')[0]}`;
  });
  console.log(`${date} ${commit.slice(0, 9)} ${said}`);
  outcomes.push(outcome);
}
const recent = outcomes.filter(({ date }) => date >= '2025-11-01');
console.log(`${outcomes.filter(({ works }) => works).length} of ${outcomes.length} commits are planned`);
atMost(
  `Of the ${recent.length} since November 2025, those that fail`,
  recent.filter(({ works }) => !works).length,
  0,
);
if (outcomes.length === 0) process.exitCode = 1;
