import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readText } from '../../infra/text/decode.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import type { Result } from '../../reports/result.ts';
import { type JobContext, JobError, JobFailure, type Outcome } from '../context.ts';
import { startEngine } from '../engines/engine.ts';
import { faultsAfterUpgrade, findInLogs } from '../engines/log-faults.ts';
import { runSetup } from '../stateless/execute.ts';
import { checked, faultOf, outcomeOf } from '../stress/health.ts';
import { applyLoad, assertLoaded, loadTests } from '../stress/load.ts';
import { chooseSeed } from '../suites/random.ts';
import type { UpgradeOptions } from './kind.ts';
import { record, replay, splitQueries } from './replay.ts';
import { compareSettings, readSettings } from './settings.ts';
import { checkTables, readableTables } from './tables.ts';

type Context = JobContext<UpgradeOptions>;

async function readQueries({ root, options: { queries: file } }: Context): Promise<string[]> {
  const queries = file ? splitQueries(await readText(join(root, file))) : [];
  if (file && queries.length === 0) throw new JobError(`queries: ${file} has no query`);
  return queries;
}

/** Has the older version write its data and give its answers. Its own faults are not the change's. */
async function runOlder(context: Context, seed = 0) {
  const { options, baseline } = context;
  if (!baseline?.needs.length)
    throw new JobError('there is no older build to upgrade from. Name the build in "needs"');
  const queries = await readQueries(context);
  await context.log(`forkwright: upgrading from ${baseline.name}, commit ${baseline.commit}\n`);
  const engine = await startEngine(context, options.engine, {
    name: 'old',
    needs: baseline.needs,
    excused: true,
    alone: true,
  });
  await runSetup(context, engine, options.setup);
  if (options.tests) {
    assertLoaded(
      await applyLoad(context, engine, { tests: loadTests(context, options.tests), seed, keep: true }),
    );
  }
  // Both versions then answer from what is on disk, and neither from what was only in memory.
  await engine.restart();
  const settings = await readSettings(engine);
  const history = new Set(await engine.driver.settingsHistory?.());
  const recorded = await record(engine, queries, parseDuration(options.hangTimeout));
  if (queries.length > 0 && recorded.every(({ failure }) => failure))
    throw new JobError(`no query of ${options.queries} runs on the older version: ${recorded[0]?.failure}`);
  const tables = await readableTables(engine, parseDuration(options.hangTimeout));
  await engine.stop();
  return { engine, settings, history, recorded, tables };
}

export async function run(context: Context): Promise<Outcome> {
  const { options } = context;
  const seed = options.tests ? chooseSeed(context) : undefined;
  const older = await runOlder(context, seed).catch((error) => {
    if (!(error instanceof JobFailure)) throw error;
    void context.log(`${error.info ?? ''}\n`);
    throw new JobError(`on the older version ${error.message}`);
  });

  const opens = 'The new build opens the old data';
  const engine = await startEngine(context, options.engine, {
    name: 'new',
    data: older.engine.data,
    alone: true,
  }).catch(faultOf);
  if (!('start' in engine))
    return outcomeOf(context, [checked(opens, { ...engine, reason: `on the old data ${engine.reason}` })], {
      engines: [older.engine],
      seed,
    });

  const settings = await readSettings(engine);
  const history = (await engine.driver.settingsHistory?.()) ?? [];
  const nameIn = (line: string) => line.split('\t', 1)[0] ?? '';
  const declared = history.filter((line) => !older.history.has(line)).map(nameIn);
  const read = older.tables
    ? [await checkTables(engine, older.tables, parseDuration(options.hangTimeout))]
    : [];
  const replayed = await replay(engine, older.recorded, parseDuration(options.hangTimeout));
  // Merges and mutations meet the old data in the background.
  if (options.settleTime)
    await sleep(parseDuration(options.settleTime), undefined, { signal: context.signal });
  const death = await engine.death();
  const checks: Result[] = [
    checked(opens, undefined),
    checked(
      'The server stays up',
      death ? { ...death, reason: `the server died: ${death.reason}` } : await engine.stop(),
    ),
    ...read,
    ...replayed,
    checked('The log shows no error', await findInLogs(engine.logs, faultsAfterUpgrade, options.allowInLogs)),
  ];
  if (older.settings && settings) {
    const compared = compareSettings(
      older.settings,
      settings,
      [...options.changedSettings, ...declared],
      history.map(nameIn),
    );
    checks.push(compared);
    await context.log(`Settings: ${compared.reason}\n${compared.info ?? ''}\n`);
  }
  return outcomeOf(context, checks, { engines: [older.engine, engine], seed });
}
