import type { Database } from '../infra/db/database.ts';
import { insertMissing, rowsOf } from '../infra/db/rows.ts';
import { type ConfigFiles, fileOf } from '../workflows/config/files.ts';
import type { Config } from '../workflows/config/schema.ts';
import { type Evaluator, evaluate } from '../workflows/load/evaluate.ts';
import { parseConfig } from '../workflows/load/parse.ts';
import { readableScopes } from './origin.ts';

interface Place {
  db: Database;
  repo: string;
  scope: string;
}

/** An evaluation of the source with this digest, if this scope may read one. */
async function knownEvaluation({ db, repo, scope }: Place, digest: string): Promise<string | undefined> {
  const row = await rowsOf(db, 'configs', { repo, digest })
    .select('json')
    .where('scope', 'in', readableScopes(scope))
    .executeTakeFirst();
  return row?.json;
}

async function rememberEvaluation({ db, repo, scope }: Place, digest: string, json: string) {
  await insertMissing(db, 'configs', [{ repo, scope, digest, json }]);
  return json;
}

/** Answers from the database, or else has `run` evaluate. By default that is on this machine, so only for trusted files. */
export function cachedEvaluator(
  place: Place,
  run: (source: ConfigFiles) => Promise<string> = evaluate,
): Evaluator {
  return async ({ digest, load }) =>
    (await knownEvaluation(place, digest)) ?? rememberEvaluation(place, digest, await run(await load()));
}

/** A config.json needs no evaluating. */
export async function loadConfig(
  place: Place,
  source: ConfigFiles,
  run?: (source: ConfigFiles) => Promise<string>,
): Promise<Config> {
  const json = await (source.entry === 'config.json'
    ? evaluate(source)
    : cachedEvaluator(place, run)({ digest: source.digest, load: async () => source }));
  return parseConfig(json, fileOf(source));
}
