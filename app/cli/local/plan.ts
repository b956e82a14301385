import { count, listSome } from '../../../infra/text/wording.ts';
import { ResultCache } from '../../../runs/cache.ts';
import { isRequired } from '../../../runs/verdict.ts';
import { praktikaFolder } from '../../../workflows/config/files.ts';
import { chooseWorkflow } from '../../../workflows/load/parse.ts';
import { definitionOf, jobAt } from '../../../workflows/plan/plan.ts';
import { columns, printJson } from '../output.ts';
import { openProject, type PlanFlags, planHere } from './project.ts';
import { warn, warnOfCommands } from './warnings.ts';

export async function plan(workflow: string | undefined, flags: PlanFlags): Promise<void> {
  const project = await openProject({ toPlan: { name: workflow } });
  const { plan, git } = await planHere(project, chooseWorkflow(project.config, workflow), flags, warn);
  warnOfCommands(plan);
  const cache = new ResultCache({ ...project, git }, { ...project, plan });
  const nameOf = (position: number) => jobAt(plan, position).name;

  const jobs = [];
  for (const job of plan.jobs) {
    const lookup =
      job.skip || flags.cache === false ? { miss: job.skip ?? '--no-cache' } : await cache.lookUp(job);
    jobs.push({
      name: job.name,
      kind: definitionOf(plan, job).kind,
      action: job.skip ? 'skip' : 'hit' in lookup ? 'cached' : 'run',
      reason:
        'hit' in lookup ? `nothing it depends on has changed since run ${lookup.hit.runId}` : lookup.miss,
      needs: job.needs.map((need) => nameOf(need.position)),
      after: job.after.map(nameOf),
      pool: job.pool,
      required: isRequired(plan, job),
      key: 'key' in job.caching ? job.caching.key : undefined,
    });
  }
  const notCarriedOver = project.config.tree?.workflows.get(plan.workflow)?.gaps;
  if (flags.json) return printJson({ workflow: plan.workflow, jobs, notCarriedOver });

  const waits = (word: string, names: string[]) =>
    names.length > 0 ? [`${word} ${listSome(names, 2)}`] : [];
  const rows = jobs.map((job) => {
    const leaders = [...waits('needs', job.needs), ...waits('after', job.after)].join('; ');
    return [job.action, job.name, `${job.reason}${leaders && ` [${leaders}]`}`];
  });
  const toRun = jobs.filter((job) => job.action === 'run').length;
  console.log(`${plan.workflow}: ${count(jobs.length, 'job')}, ${toRun} to run\n\n${columns(rows)}`);
  const gaps = (notCarriedOver ?? []).map(
    (gap) => `- ${gap.what}${gap.jobs.length > 0 ? ` [${listSome(gap.jobs, 2)}]` : ''}`,
  );
  if (gaps.length > 0) console.log(`\nNot carried over from ${praktikaFolder}:\n${gaps.join('\n')}`);
}
