import { UsageError } from '../../../infra/errors.ts';
import { listSome } from '../../../infra/text/wording.ts';
import { JobError } from '../../../jobs/context.ts';
import { kindNamed } from '../../../jobs/registry.ts';
import { describeLeftOut } from '../../../jobs/suites/left-out.ts';
import { previewSplit } from '../../../runs/splits.ts';
import { chooseWorkflow } from '../../../workflows/load/parse.ts';
import { expand } from '../../../workflows/plan/expand.ts';
import { definitionOf } from '../../../workflows/plan/plan.ts';
import { nodesNamed } from '../../../workflows/plan/select.ts';
import { columns, printJson } from '../output.ts';
import { openProject, type PlanFlags, planHere } from './project.ts';
import { warn } from './warnings.ts';

export async function tests(name: string, flags: PlanFlags & { workflow?: string }): Promise<void> {
  const project = await openProject();
  const workflow = chooseWorkflow(project.config, flags.workflow);
  const asked = new Set(nodesNamed(expand(workflow, project.config.file), [name]).map((node) => node.name));
  const { plan } = await planHere(project, workflow, { ...flags, job: [name] });
  const jobs = plan.jobs.filter((job) => asked.has(job.name));
  const [job] = jobs;
  if (!job) return;

  // Variants differ in what they skip. Asked about a whole matrix, we answer for its first.
  const shards = jobs.filter(({ matrix }) => JSON.stringify(matrix) === JSON.stringify(job.matrix));
  if (shards.length < jobs.length)
    console.error(`Listing ${job.name}. Name another variant to see its tests.`);
  const { kind, command, options } = definitionOf(plan, job);
  const { list, leftOut } = await kindNamed(kind).load();
  if (!list) throw new UsageError(`"${name}" is a ${kind} job, which has no list of tests before it runs.`);
  const { request, change } = plan;
  const facts = { ...job, command, options, request, change, root: project.worktree.root };
  const listed = await list(facts).catch((error) => {
    throw error instanceof JobError ? new UsageError(`"${name}": ${error.message}.`) : error;
  });
  const others = leftOut?.(facts);
  if (others?.paths.length) warn(describeLeftOut(others, Infinity));
  for (const problem of new Set(listed.flatMap((test) => test.problem ?? []))) {
    const names = listed.filter((test) => test.problem === problem).map((test) => test.name);
    warn(`${listSome(names)} cannot be read: ${problem}`);
  }

  const units = listed.map((test) => test.unit ?? test.name);
  const split = await previewSplit(project.db, project.repo, plan, job, units);
  const rows = listed
    .map((test) => ({ name: test.name, shard: split.get(test.unit ?? test.name) ?? 1, skip: test.skip }))
    .filter((row) => shards.some(({ shard }) => shard.index === row.shard));
  if (flags.json) return printJson(rows);
  console.log(
    columns(
      rows.map((row) => [row.name, `${row.shard}/${job.shard.count}`, row.skip ? `skip: ${row.skip}` : '']),
    ),
  );
}
