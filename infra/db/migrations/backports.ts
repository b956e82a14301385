import type { Generated } from 'kysely';

// Columns of JSON are typed where they are read, in backports/bot/store.ts. Flags are 0 or 1.

export interface BackportTables {
  releaseBranches: { repo: string; name: string; facts: string };
  originals: {
    repo: string;
    number: number;
    title: string;
    author: string;
    /** Null until it has merged. */
    mergeCommit: string | null;
    mergedAt: number | null;
    /** Its place in the history of its base branch. */
    position: number | null;
    /** How many changes the bot has not yet acted on. */
    due: number;
    /** One of its labels makes no sense. */
    troubled: number;
    /** It is open, and has a forecast. */
    forecast: number;
    facts: string;
  };
  backports: {
    repo: string;
    number: number;
    branch: string;
    state: string;
    since: number;
    /** 0, or how urgently it needs a person. */
    attention: number;
    /** It is done, but something happened that may have undone it. */
    doubted: Generated<number>;
    facts: string;
  };
  backportPulls: { repo: string; pull: number; number: number; branch: string; kind: string };
  gaps: {
    repo: string;
    commit: string;
    lacking: string;
    number: number | null;
    title: string;
    having: string;
    lookalike: string | null;
  };
}

export const backports = `
  create table release_branches (
    repo text not null,
    name text not null,
    facts text not null,
    primary key (repo, name)
  );

  create table originals (
    repo text not null,
    number integer not null,
    title text not null,
    author text not null,
    merge_commit text,
    merged_at bigint,
    position integer,
    due integer not null,
    troubled integer not null,
    forecast integer not null,
    facts text not null,
    primary key (repo, number)
  );
  create index originals_by_commit on originals (repo, merge_commit);

  create table backports (
    repo text not null,
    number integer not null,
    branch text not null,
    state text not null,
    since bigint not null,
    attention integer not null,
    doubted integer not null default 0,
    facts text not null,
    primary key (repo, number, branch)
  );
  create index backports_by_state on backports (repo, state, branch, number);
  create index backports_by_attention on backports (repo, number, attention);

  create table backport_pulls (
    repo text not null,
    pull integer not null,
    number integer not null,
    branch text not null,
    kind text not null,
    primary key (repo, pull)
  );
  create index backport_pulls_by_original on backport_pulls (repo, number, branch);

  create table gaps (
    repo text not null,
    "commit" text not null,
    lacking text not null,
    number integer,
    title text not null,
    "having" text not null,
    primary key (repo, "commit", lacking)
  );
  create index gaps_by_original on gaps (repo, number);
`;

/** Has the bot judge again each backport that a number or a title may have settled, and each declined one. */
export const rejudgeBackports = `
  update backports set doubted = doubted + 1
  where state in ('present', 'declined') or (state in ('merged', 'released') and facts not like '%"heads":%');

  update originals set due = due + 1
  where exists (
    select 1 from backports
    where backports.repo = originals.repo and backports.number = originals.number and doubted > 0
  );
`;

export const gapLookalikes = 'alter table gaps add column lookalike text;';
