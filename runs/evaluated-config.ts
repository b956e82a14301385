import type { Database } from '../infra/db/database.ts';
import { insertMissing, rowsOf } from '../infra/db/rows.ts';
import { type ConfigFiles, fileOf } from '../workflows/config/files.ts';
import type { Config } from '../workflows/config/schema.ts';
import { evaluate } from '../workflows/load/evaluate.ts';
import { parseConfig } from '../workflows/load/parse.ts';
import { readableScopes } from './origin.ts';

interface Place {
  db: Database;
  repo: string;
  scope: string;
}

/** The config, if it needs no evaluating: it is JSON, or this scope may read an evaluation of the same source. */
export async function knownConfig(
  { db, repo, scope }: Place,
  source: ConfigFiles,
): Promise<Config | undefined> {
  if (source.entry === 'config.json') return parseConfig(await evaluate(source), fileOf(source));
  const row = await rowsOf(db, 'configs', { repo, digest: source.digest })
    .select('json')
    .where('scope', 'in', readableScopes(scope))
    .executeTakeFirst();
  return row && parseConfig(row.json, fileOf(source));
}

export async function rememberConfig({ db, repo, scope }: Place, source: ConfigFiles, json: string) {
  await insertMissing(db, 'configs', [{ repo, scope, digest: source.digest, json }]);
  return parseConfig(json, fileOf(source));
}

/** For trusted sources only, since a config.ts runs on this machine. */
export async function loadConfig(place: Place, source: ConfigFiles): Promise<Config> {
  return (await knownConfig(place, source)) ?? rememberConfig(place, source, await evaluate(source));
}
