import { mkdir, open, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { bisect } from '../../../history/performance/bisect.ts';
import { messageOf, UsageError } from '../../../infra/errors.ts';
import type { Git } from '../../../infra/git/git.ts';
import { clip, shortId } from '../../../infra/text/wording.ts';
import { findings, notableOf, worstFirst } from '../../../reports/performance/summary.ts';
import { formatChange, formatInterval, formatTime } from '../../../reports/performance/wording.ts';
import { isRed, type Result } from '../../../reports/result.ts';
import { renderReport } from '../../../reports/timings-page.ts';
import type { Baseline } from '../../../workflows/plan/graph.ts';
import { openProject } from '../local/project.ts';
import { printSummary } from '../local/summary.ts';
import { columns, printJson, stripControls } from '../output.ts';
import { type ComparerFlags, comparerIn } from './comparer.ts';

interface CompareFlags extends ComparerFlags {
  test?: string[];
  bisect?: string | true;
  report?: string;
  json?: boolean;
}

async function revision(git: Git, name: string): Promise<Baseline> {
  const commit = await git.resolve(`${name}^{commit}`);
  if (commit) return { name: name === commit ? shortId(commit) : name, commit };
  throw new UsageError(
    `"${name}" is not a revision of this repository. For a release, run "git fetch --tags".`,
  );
}

/** Found out now, and not after an hour of measuring. */
async function ensureWritable(file: string): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await (await open(file, 'a')).close();
  } catch (error) {
    throw new UsageError(`--report: ${file} cannot be written (${messageOf(error)}). Name another file.`);
  }
}

function changesIn({ name, children }: Result): string[] {
  const rows = children
    .map((test) => ({ ...notableOf(test), query: clip(test.timing?.query.replace(/\s+/g, ' ') ?? '', 50) }))
    .filter(({ finding }) => finding !== 'same')
    .sort(worstFirst)
    .map(({ name, finding, measured: m, query }) => {
      const figures = m
        ? [formatChange(m.change), formatInterval(m.interval), formatTime(m.oldMs), formatTime(m.newMs)]
        : ['', '', '', ''];
      return [name, findings[finding], ...figures, query];
    });
  return rows.length > 0
    ? ['', columns([[name, '', 'change', '95% interval', 'old', 'new', 'query'], ...rows])]
    : [];
}

export async function compare(oldName: string, newName: string, flags: CompareFlags): Promise<void> {
  const project = await openProject();
  const { git } = project.worktree;
  const between = { old: await revision(git, oldName), new: await revision(git, newName) };
  const stream = flags.json ? process.stderr : process.stdout;
  const say = (line: string) => void stream.write(`${stripControls(line)}\n`);
  const comparer = comparerIn(project, flags, stream);
  const usual = `${shortId(between.old.commit)}-${shortId(between.new.commit)}.html`;
  const report = resolve(flags.report ?? join(project.folder, 'reports', usual));
  await ensureWritable(report);

  const tests = typeof flags.bisect === 'string' ? [flags.bisect] : flags.test;
  const { run, result } = await comparer(between, { jobs: flags.job, tests });
  const measured = result.children.some((job) => job.children.some((test) => test.timing));
  if (run.status === 'passed' && !measured) {
    const asked = tests?.map((pattern) => `"${pattern}"`).join(' or ');
    throw new UsageError(`No query matches ${asked}. "forkwright tests <job>" lists their names.`);
  }
  for (const line of result.children.flatMap(changesIn)) say(line);
  printSummary(stream, run, result, project.storageFolder);

  const jobs = result.children.filter((job, position) => !run.plan.jobs[position]?.at || isRed(job.status));
  await writeFile(report, renderReport({ builds: between, jobs }));
  const wanted = flags.bisect && run.status !== 'cancelled';
  const bisection = wanted ? await bisect(between, result, { git, say, compare: comparer }) : undefined;
  if (bisection) {
    await writeFile(report, renderReport({ builds: between, jobs, bisection }));
    for (const line of ['', ...bisection.steps, bisection.conclusion]) say(line);
  }
  say(`Report: ${report}`);
  if (flags.json) printJson({ ...result, reason: bisection?.conclusion ?? result.reason, report, bisection });
  process.exitCode = run.status === 'passed' ? 0 : 1;
}
