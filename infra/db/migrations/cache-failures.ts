export interface CacheFailureTables {
  /** The keys whose latest result in a scope is a failure. */
  cacheFailures: { repo: string; scope: string; key: string; runId: number; failedAt: number };
}

export const cacheFailures = `
  create table cache_failures (
    repo text not null,
    scope text not null,
    key text not null,
    run_id integer not null,
    failed_at bigint not null,
    primary key (repo, key, scope)
  );
`;
