import { type AccessTables, access } from './access.ts';
import { type BackportTables, backports, gapLookalikes, originalIds, rejudgeBackports } from './backports.ts';
import { type BrowsingTables, browsing } from './browsing.ts';
import { type CacheFailureTables, cacheFailures } from './cache-failures.ts';
import { type HistoryTables, history } from './history.ts';
import { type PerformanceTables, performance } from './performance.ts';
import { type ReleaseTables, releases } from './releases.ts';
import { type RepositoryTables, repositories } from './repositories.ts';
import { type RetentionTables, retention } from './retention.ts';
import { type RevisionTables, revisions } from './revisions.ts';
import { type RunTables, runs } from './runs.ts';
import { type UpstreamTables, upstream } from './upstream.ts';

export type Tables = RunTables &
  ReleaseTables &
  RepositoryTables &
  AccessTables &
  BrowsingTables &
  CacheFailureTables &
  RevisionTables &
  RetentionTables &
  BackportTables &
  HistoryTables &
  PerformanceTables &
  UpstreamTables;

/** Applied in this order, each once. A released migration never changes: add another. */
export const migrations: Record<string, string> = {
  runs,
  revisions,
  retention,
  backports,
  history,
  performance,
  access,
  releases,
  browsing,
  upstream,
  rejudgeBackports,
  repositories,
  cacheFailures,
  gapLookalikes,
  originalIds,
};
