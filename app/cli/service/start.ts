import { setTimeout as sleep } from 'node:timers/promises';
import { isFinished } from '../../../reports/result.ts';
import type { RunDetail } from '../../server/api/runs.ts';
import { askServer } from '../api.ts';
import { columns, printJson, statusMarks, stripControls } from '../output.ts';

interface StartFlags {
  repo?: string;
  branch?: string;
  input?: Record<string, string>;
  wait?: boolean;
  json?: boolean;
}

export async function start(
  workflow: string,
  { repo, branch, input: inputs, wait, json }: StartFlags,
): Promise<void> {
  let run = await askServer<RunDetail>('/runs', { body: { repo, workflow, branch, inputs } });
  const page = `${process.env.FORKWRIGHT_URL?.replace(/\/+$/, '')}/runs/${run.id}`;
  (json ? console.error : console.log)(
    stripControls(`Started run ${run.id}, ${run.workflow} on ${run.branch}: ${page}`),
  );
  for (let pauseMs = 200; wait && !isFinished(run.status); pauseMs = Math.min(5000, pauseMs * 1.5)) {
    await sleep(pauseMs);
    run = await askServer<RunDetail>(`/runs/${run.id}`);
  }
  if (json) printJson(run);
  else if (wait) {
    const rows = run.jobs.map((job) => [
      statusMarks[job.status].sign,
      job.name,
      job.status,
      job.reason ?? '',
    ]);
    console.log(columns(rows));
    console.log(stripControls(`Run ${run.id}: ${[run.status, run.reason].filter(Boolean).join(', ')}`));
  }
  if (wait && run.status !== 'passed') process.exitCode = 1;
}
