import { type Expression, type SqlBool, sql } from 'kysely';
import type { Tables } from '../../infra/db/migrations/all.ts';
import { UsageError } from '../../infra/errors.ts';
import { suggest } from '../../infra/text/wording.ts';
import { type BackportStore, backportOf } from '../bot/store.ts';
import { releaseBranches } from '../branches.ts';
import { numberIn, type OriginalId, parseId } from '../ids.ts';
import {
  gapAttention,
  isDone,
  problemAttention,
  type State,
  type stateFilters,
  states,
  unsettledStates,
} from '../states.ts';
import { type Gap, rowOf } from './rows.ts';

export interface Filter {
  branch?: string;
  state?: (typeof stateFilters)[number];
  author?: string;
  text?: string;
  offset: number;
  limit: number;
}

const isTheRows = (alias: string) =>
  sql<SqlBool>`${sql.raw(alias)}.repo = originals.repo and ${sql.raw(alias)}.original = originals.id`;

/** A gap ends when the fix lands, or when a person declines it there. */
function standingGaps({ db, repo }: BackportStore, ending: readonly State[] = states.filter(isDone)) {
  const backport = db
    .selectFrom('backports')
    .select('state')
    .where(
      sql<SqlBool>`backports.repo = gaps.repo and backports.original = gaps.original and branch = gaps.lacking`,
    )
    .where('state', 'in', ending);
  return db.selectFrom('gaps').where('gaps.repo', '=', repo).where(sql<SqlBool>`not exists ${backport}`);
}

const gapOf = ({ commit, title, having, lacking, lookalike }: Tables['gaps']): Gap => ({
  commit,
  title,
  having,
  lacking,
  lookalike: lookalike ?? undefined,
});

function matchesWord(word: string): Expression<SqlBool> {
  const pattern = word.replace(/[\\%_]/g, '\\$&');
  const number = numberIn(parseId(word) ?? '0');
  return sql`(lower(title) like lower(${`%${pattern}%`}) escape '\\'
    or originals.number = ${number}
    or originals.id in (select original from backport_pulls where repo = originals.repo and pull = ${number})
    or (${word.length} >= 7 and merge_commit like ${`${pattern}%`} escape '\\'))`;
}

/** The originals that match, and how urgently each needs a person. */
function matching(store: BackportStore, { branch, state, author, text = '' }: Filter) {
  const { db, repo } = store;
  const anyCell = db.selectFrom('backports as b').where(isTheRows('b'));
  const cells = branch ? anyCell.where('b.branch', '=', branch) : anyCell;
  const gapsOfRow = (ending?: readonly State[]) => {
    const all = standingGaps(store, ending).select('gaps.original').where(isTheRows('gaps'));
    return branch ? all.where('lacking', '=', branch) : all;
  };
  const hasCell = (among?: readonly State[]) =>
    sql<SqlBool>`exists ${(among ? cells.where('b.state', 'in', among) : cells).select('b.original')}`;
  const hasGap = sql<SqlBool>`exists ${gapsOfRow()}`;
  const worst = sql`coalesce(${cells.select(({ fn }) => fn.max('b.attention').as('worst'))}, 0)`;
  // A gap whose backport is under way needs nobody, unless that backport does.
  const floor = sql`case when troubled = 1 then ${problemAttention} when exists ${gapsOfRow(states)} then ${gapAttention} else 0 end`;
  const urgency = sql<number>`case when ${worst} > ${floor} then ${worst} else ${floor} end`;

  const conditions: Record<string, Expression<SqlBool>> = {
    any: sql`(${hasCell()} or ${hasGap} ${branch ? sql`` : sql`or troubled = 1 or forecast = 1`})`,
    attention: sql`(${worst} > 0 or exists ${gapsOfRow(states)} ${branch ? sql`` : sql`or troubled = 1`})`,
    unsettled: hasCell(unsettledStates),
    gap: hasGap,
  };
  let query = db
    .selectFrom('originals')
    .where('originals.repo', '=', repo)
    .where(conditions[state ?? 'any'] ?? hasCell([state as State]));
  if (author) query = query.where(sql`lower(author)`, '=', author.trim().replace(/^@/, '').toLowerCase());
  for (const word of text.split(/\s+/).filter(Boolean).slice(0, 10)) query = query.where(matchesWord(word));
  return { query, urgency };
}

/** The release branches, and any other that a backport is still on its way to. */
async function branchesOf(store: BackportStore) {
  const { db, repo } = store;
  const counts = await db
    .selectFrom('backports')
    .select([
      'branch',
      'state',
      sql<number>`count(*)`.as('all'),
      sql<number>`count(nullif(attention, 0))`.as('needing'),
    ])
    .where('repo', '=', repo)
    .where('state', 'in', [...unsettledStates, 'merged'])
    .groupBy(['branch', 'state'])
    .execute();
  // A gap that has a backport is counted as that backport.
  const unmet = await standingGaps(store, states)
    .select(['lacking', sql<number>`count(distinct coalesce(gaps.original, gaps."commit"))`.as('gaps')])
    .groupBy('lacking')
    .execute();
  const known = await releaseBranches(db, repo);
  const others = [
    ...new Set(
      counts.filter(({ needing, state }) => needing > 0 || state === 'open').map(({ branch }) => branch),
    ),
  ]
    .filter((name) => !known.some((each) => each.name === name))
    .map((name) => ({ name, lts: false, active: true, paused: false }));
  return [...known, ...others].map((branch) => {
    const sum = (field: 'all' | 'needing', among: readonly string[]) =>
      counts
        .filter((each) => each.branch === branch.name && among.includes(each.state))
        .reduce((total, each) => total + each[field], 0);
    const [unreleased, unsettled] = [sum('all', ['merged']), sum('all', unsettledStates)];
    const gaps = unmet.find(({ lacking }) => lacking === branch.name)?.gaps ?? 0;
    return { ...branch, unreleased, unsettled, gaps, attention: sum('needing', unsettledStates) + gaps };
  });
}

export async function gapsOf(store: BackportStore, id: OriginalId): Promise<Gap[]> {
  return (await standingGaps(store).selectAll().where('original', '=', id).execute()).map(gapOf);
}

/** One page of originals by branches. What needs a person comes first, then the newest. */
export async function tableOf(store: BackportStore, page: string, filter: Filter) {
  const { db, repo } = store;
  const branches = await branchesOf(store);
  const { query, urgency } = matching(store, filter);
  const { total } = await query.select(sql<number>`count(*)`.as('total')).executeTakeFirstOrThrow();
  const names = branches.map(({ name }) => name);
  if (total === 0 && filter.branch && !names.includes(filter.branch)) {
    const ever = await store.backports({ branch: filter.branch });
    if (ever.length === 0)
      throw new UsageError(
        `There is no release branch "${filter.branch}". ${suggest(filter.branch, names)}`.trim(),
      );
  }
  const found = await query
    .select(['originals.id', 'facts'])
    .orderBy(urgency, 'desc')
    .orderBy(sql`merged_at is null`, 'desc')
    .orderBy('mergedAt', 'desc')
    .orderBy('originals.number', 'desc')
    .limit(filter.limit)
    .offset(filter.offset)
    .execute();

  const ids = found.map(({ id }) => id);
  const cells = db.selectFrom('backports').selectAll().where('repo', '=', repo).where('original', 'in', ids);
  const backports = (await cells.execute()).map(backportOf);
  const gaps = await standingGaps(store).selectAll().where('original', 'in', ids).execute();
  const stray = await standingGaps(store)
    .selectAll()
    .where(sql<SqlBool>`not exists (select 1 from originals where ${isTheRows('gaps')})`)
    .$if(Boolean(filter.branch), (all) => all.where('lacking', '=', filter.branch ?? ''))
    .limit(200)
    .execute();
  const rows = found.map(({ id, facts }) => {
    const isIts = (each: { original: OriginalId | null }) => each.original === id;
    return rowOf(page, JSON.parse(facts), backports.filter(isIts), gaps.filter(isIts).map(gapOf));
  });
  return { branches, total, rows, gaps: stray.map(gapOf) };
}
