export interface BrowsingTables {
  /** Where the lines of a long log are. See runs/browse/log-lines.ts. */
  logIndexes: { repo: string; attemptId: number; newlines: string };
}

export const browsing = `
  create index runs_by_repo on runs (repo, id);
  create index runs_by_workflow on runs (repo, workflow, id);

  create table log_indexes (
    repo text not null,
    attempt_id integer primary key references attempts on delete cascade,
    newlines text not null
  );
`;
