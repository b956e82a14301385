import { listSome } from '../../infra/text/wording.ts';
import { leaf, type Result } from '../../reports/result.ts';
import type { Engine } from '../engines/engine.ts';

export type Settings = Map<string, string>;

/** Nothing for an engine that cannot list them. */
export async function readSettings(engine: Engine): Promise<Settings | undefined> {
  const listing = await engine.driver.listSettings?.(engine.run);
  if (listing === undefined) return undefined;
  return new Map(
    [...listing.matchAll(/^([^\s=]+)[ \t=]*(.*)/gm)].map(([, name = '', value = '']) => [name, value.trim()]),
  );
}

/** `merge_tree.` in `merge_tree.index_granularity`. */
const familyOf = (name: string) => name.slice(0, name.indexOf('.') + 1);

/**
 * Lists every difference. A new default is red unless it is declared. So is a new setting, if `history`,
 * the names in the engine's own list of changes, shows that it keeps such a list for that family.
 */
export function compareSettings(
  older: Settings,
  newer: Settings,
  declared: readonly string[],
  history: readonly string[],
): Result {
  const added = [...newer.keys()].filter((name) => !older.has(name));
  const removed = [...older.keys()].filter((name) => !newer.has(name));
  const changed = [...newer.keys()].filter((name) => older.has(name) && older.get(name) !== newer.get(name));
  const info = [
    ...changed.map((name) => `changed ${name}: ${older.get(name)} -> ${newer.get(name)}`),
    ...removed.map((name) => `removed ${name}`),
    ...added.map((name) => `added ${name} = ${newer.get(name)}`),
  ].join('\n');
  const undeclared = changed.filter((name) => !declared.includes(name));
  const families = new Set(history.map(familyOf));
  const unlisted = added.filter((name) => families.has(familyOf(name)) && !declared.includes(name));
  const reason =
    undeclared.length > 0
      ? `the default of ${listSome(undeclared)} has changed. If that is meant, list it in "changedSettings"`
      : unlisted.length > 0
        ? `the history of settings lacks the new ${listSome(unlisted)}. Add to it, or to "changedSettings"`
        : `${added.length} added, ${removed.length} removed, ${changed.length} with a new default`;
  return leaf(
    'New defaults of settings are declared',
    undeclared.length + unlisted.length > 0 ? 'failed' : 'passed',
    {
      reason,
      info: info || undefined,
    },
  );
}
