import { json } from 'node:stream/consumers';
import type { Storage } from '../infra/storage/storage.ts';
import type { Result } from '../reports/result.ts';
import { jobAt } from '../workflows/plan/plan.ts';
import { type Run, stateAt, storageKey } from './run.ts';

/** One job with all its tests. */
export async function jobResult(storage: Storage, run: Run, position: number): Promise<Result> {
  const { status, reason, info, cached, product } = stateAt(run, position);
  const tests = product?.tests && (await storage.get(storageKey(product.attemptId, 'tests.json')));
  return {
    name: jobAt(run.plan, position).name,
    status,
    durationMs: Math.round(product?.durationMs ?? 0),
    cached,
    reason,
    info,
    children: tests ? ((await json(tests)) as Result[]) : [],
  };
}

export async function runResult(storage: Storage, run: Run): Promise<Result> {
  const children: Result[] = [];
  for (const position of run.states.keys()) children.push(await jobResult(storage, run, position));
  const durationMs = (run.finishedAt ?? Date.now()) - run.createdAt;
  return { name: run.workflow, status: run.status, durationMs, reason: run.reason, children };
}
