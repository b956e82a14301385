import { listSome } from '../../infra/text/wording.ts';
import { isRed, leaf, type Result } from '../../reports/result.ts';
import { type JobContext, JobFailure, type Outcome } from '../context.ts';
import type { Engine } from '../engines/engine.ts';
import { findHungQuery } from '../engines/hung-queries.ts';
import { faultsUnderLoad, findInLogs } from '../engines/log-faults.ts';
import type { StressOptions } from './kind.ts';
import type { Load } from './load.ts';

type Context = JobContext<Pick<StressOptions, 'hangTimeout' | 'allowInLogs'>>;
type Fault = Pick<Result, 'reason' | 'info'>;

/** One line of a job's checklist. */
export function checked(name: string, fault: Fault | undefined): Result {
  return fault ? leaf(name, 'failed', { reason: fault.reason, info: fault.info }) : leaf(name, 'passed');
}

/** For `.catch()`: what the code under test did wrong becomes a fault, and anything else is thrown on. */
export function faultOf(error: unknown): Fault {
  if (error instanceof JobFailure) return { reason: error.message, info: error.info };
  throw error;
}

const distinct = (names: string[]) => listSome([...new Set(names)].sort(), 8);

async function findHang(
  { options, signal }: Context,
  engine: Engine,
  hung: string[],
): Promise<Fault | undefined> {
  const { hangTimeout } = options;
  if (hung.length > 0)
    return { reason: `a query hangs: ${distinct(hung)}, still running ${hangTimeout} after the load` };
  // Some queries never notice that their client has gone.
  return findHungQuery(engine, { hangTimeout, after: 'the load', kill: true, signal });
}

/** Upstream's checks of a server after a load, the weightiest first. It leaves the server stopped. */
export async function checkHealth(
  context: Context,
  engine: Engine,
  load: Pick<Load, 'caught' | 'hung' | 'crash'>,
): Promise<Result[]> {
  const death = await engine.death();
  const during = load.caught.length > 0 ? ` during ${distinct(load.caught)}` : '';
  const checks = [
    checked(
      'The server stays up',
      death ? { ...death, reason: `the server died${during}: ${death.reason}` } : load.crash,
    ),
  ];
  if (!death) checks.push(checked('No query hangs', await findHang(context, engine, load.hung)));
  if (engine.driver.server) {
    if (!death) checks.push(checked('The server stops on SIGTERM', await engine.stop()));
    const again = await engine.start().then(() => engine.stop(), faultOf);
    checks.push(
      checked(
        'The server starts again on its data',
        again && { ...again, reason: `after the load, ${again.reason}` },
      ),
    );
  }
  return [
    checked(
      'The log shows no fault',
      await findInLogs(engine.logs, faultsUnderLoad, context.options.allowInLogs),
    ),
    ...checks,
  ];
}

/** The first red check speaks for the job, and the servers' logs are then kept. */
export function outcomeOf(
  context: JobContext,
  checks: Result[],
  { engines, seed }: { engines: Engine[]; seed?: number },
): Outcome {
  // Whatever was found after the job was stopped is the stop's doing.
  context.signal.throwIfAborted();
  const replay = seed === undefined ? undefined : `seed ${seed}`;
  const red = checks.find((check) => isRed(check.status));
  if (!red) return { status: 'passed', reason: replay, children: checks };
  for (const engine of engines) engine.keepLogs(context.out);
  red.info = [replay && `Replay with --${replay}`, red.info].filter(Boolean).join('\n') || undefined;
  return { status: red.status, reason: red.reason, info: red.info, children: checks };
}
