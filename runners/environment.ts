import type { Assignment } from '../runs/protocol.ts';
import { axisVariable } from '../workflows/plan/matrix.ts';

const alwaysPassed = /^(PATH|HOME|USER|LOGNAME|SHELL|LANG|LC_[A-Z]+|TZ|TERM|TMPDIR)$/;

/** What a job gets of the runner's own environment: the basics, and what `FORKWRIGHT_PASS_ENV` lists. */
export function machineEnvironment(env: Record<string, string | undefined>): Record<string, string> {
  const listed = (env.FORKWRIGHT_PASS_ENV ?? '').split(/[\s,]+/);
  const passed = Object.entries(env).filter(([name]) => alwaysPassed.test(name) || listed.includes(name));
  return Object.fromEntries(passed) as Record<string, string>;
}

function renamed(values: Record<string, unknown>, rename: (name: string) => string): Record<string, string> {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [rename(name), String(value)]));
}

/** The variables of a job, beyond the machine's. */
export function jobEnvironment(assignment: Assignment, folders: { in: string; out: string; tmp: string }) {
  const { job, origin, shard, request } = assignment;
  return {
    CI: 'true',
    ...assignment.inherited,
    ...renamed(job.env, (name) => name),
    ...renamed(assignment.inputs, (name) => `INPUT_${name.toUpperCase()}`),
    ...renamed(assignment.matrix, axisVariable),
    ...assignment.secrets,
    SHARD_INDEX: String(shard.index),
    SHARD_COUNT: String(shard.count),
    FORKWRIGHT_IN: folders.in,
    FORKWRIGHT_OUT: folders.out,
    FORKWRIGHT_TMP: folders.tmp,
    FORKWRIGHT_JOB: assignment.name,
    FORKWRIGHT_RUN: String(assignment.runId),
    FORKWRIGHT_REPOSITORY: assignment.repo,
    FORKWRIGHT_TRIGGER: origin.trigger,
    FORKWRIGHT_COMMIT: assignment.at?.commit ?? origin.commit,
    FORKWRIGHT_BRANCH: origin.branch,
    ...(origin.pullRequest && { FORKWRIGHT_PULL_REQUEST: String(origin.pullRequest) }),
    ...(request.binary && { FORKWRIGHT_BINARY: request.binary }),
  };
}
