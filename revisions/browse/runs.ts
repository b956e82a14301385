import { type SqlBool, sql } from 'kysely';
import type { Database } from '../../infra/db/database.ts';
import type { Status } from '../../reports/result.ts';
import { summaryOf } from '../../runs/store.ts';
import { pullSubject } from '../revision.ts';
import { configWorkflow } from '../watch/configs.ts';

export interface RunFilter {
  status?: Status | 'unfinished' | 'red';
  workflow?: string;
  branch?: string;
  pullRequest?: number;
  text?: string;
  offset: number;
  limit: number;
}

const statusGroups: Record<string, Status[]> = {
  unfinished: ['pending', 'running'],
  red: ['failed', 'error'],
};

function matchesWord(word: string) {
  const escaped = word.replace(/[\\%_]/g, '\\$&');
  const commit = /^[0-9a-f]{7,}$/i.test(word)
    ? sql`or origin ->> 'head' like ${`${word.toLowerCase()}%`}`
    : sql``;
  const number = /^#?\d{1,9}$/.test(word) && Number(word.replace('#', ''));
  const numbered = number ? sql`or subject = ${pullSubject(number)} or id = ${number}` : sql``;
  return sql<SqlBool>`(lower(origin ->> 'title') like lower(${`%${escaped}%`}) escape '\\'
    or lower(origin ->> 'actor') = lower(${word.replace(/^@/, '')}) or origin ->> 'branch' = ${word} ${commit} ${numbered})`;
}

/** One page of runs, the newest first, each with how many of its jobs have each status. */
export async function listRuns(db: Database, repos: string[], filter: RunFilter) {
  const { status, workflow, branch, pullRequest, text = '' } = filter;
  const all = db.selectFrom('runs').where('repo', 'in', repos);
  // Reading a config is only worth a row while it holds something up.
  let matching = workflow
    ? all.where('workflow', '=', workflow)
    : all.where((where) =>
        where.or([
          where('workflow', '!=', configWorkflow),
          where('status', '!=', 'passed'),
          where('revisionId', 'is not', null),
        ]),
      );
  if (status) matching = matching.where('status', 'in', statusGroups[status] ?? [status]);
  if (branch) matching = matching.where(sql`origin ->> 'branch'`, '=', branch);
  if (pullRequest !== undefined) matching = matching.where('subject', '=', pullSubject(pullRequest));
  for (const word of text.split(/\s+/).filter(Boolean).slice(0, 10))
    matching = matching.where(matchesWord(word));

  // Only the ids, in one pass that gives the total too.
  const ids = (await matching.select('id').orderBy('id', 'desc').execute()).map(({ id }) => id);
  const shown = ids.slice(filter.offset, filter.offset + filter.limit);
  const rows = await db
    .selectFrom('runs')
    .selectAll()
    .where('id', 'in', shown)
    .orderBy('id', 'desc')
    .execute();
  const counts = await db
    .selectFrom('jobs')
    .select(({ fn }) => ['runId', 'status', fn.countAll<number>().as('jobs')])
    .where('runId', 'in', shown)
    .groupBy(['runId', 'status'])
    .execute();
  const jobsOf = (id: number) =>
    Object.fromEntries(counts.filter(({ runId }) => runId === id).map(({ status, jobs }) => [status, jobs]));
  const workflows = await all.select('workflow').distinct().orderBy('workflow').execute();
  return {
    runs: rows.map((row) => ({ run: summaryOf(row), jobs: jobsOf(row.id) })),
    total: ids.length,
    workflows: workflows.map((row) => row.workflow),
  };
}
