export interface RepositoryTables {
  repositories: {
    /** What the `repo` column of every other table says. It follows a rename when the server next starts. */
    name: string;
    /** GitHub's id, which no rename changes. Null until GitHub has been asked. */
    forgeId: number | null;
    /** Where its mirrors are, under the data folder's `mirrors` and `submodules`. It never moves. */
    folder: string;
    /** A JSON list of all the names that it was seen under, the latest last. */
    names: string;
  };
}

export const repositories = `
  create table repositories (
    name text primary key,
    forge_id bigint unique,
    folder text not null,
    names text not null
  );

  insert into repositories (name, folder, names)
  select repo, repo, '["' || repo || '"]' from (
    select repo from marks
    union select repo from runs
    union select repo from revisions
    union select repo from originals
    union select repo from events
  ) as stored where repo like '%/%';
`;
