import type { Generated } from 'kysely';

// Columns of JSON are typed where they are read, in backports/bot/store.ts. Flags are 0 or 1.

/** `123` for a pull request of the repository itself, and `upstream-123` for one of its upstream. */
type OriginalId = `${number}` | `upstream-${number}`;

export interface BackportTables {
  releaseBranches: { repo: string; name: string; facts: string };
  originals: {
    repo: string;
    id: OriginalId;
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
    original: OriginalId;
    branch: string;
    state: string;
    since: number;
    /** 0, or how urgently it needs a person. */
    attention: number;
    /** It is done, but something happened that may have undone it. */
    doubted: Generated<number>;
    facts: string;
  };
  backportPulls: { repo: string; pull: number; original: OriginalId; branch: string; kind: string };
  gaps: {
    repo: string;
    /** The fix's commit on the default branch, or on the older line if it was made there. */
    commit: string;
    lacking: string;
    original: OriginalId | null;
    title: string;
    having: string;
    /** A commit of `lacking` that is probably a port by hand. */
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

const idFromNumber = `case when number < 0 then 'upstream' || number else cast(number as text) end`;
const withPrerequisites = `replace(facts, '"pullRequest":-', '"upstream":true,"pullRequest":')`;
const upstreamName = `(select max(facts ->> '$.upstream.repo') from originals where originals.repo = releases.repo)`;

/** Version 0.1.0 stored a pull request of upstream's under the negative of its number. */
export const originalIds = `
  create table new_originals (
    repo text not null,
    id text not null,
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
    primary key (repo, id)
  );
  insert into new_originals
  select repo, ${idFromNumber}, abs(number), title, author, merge_commit, merged_at, position, due, troubled, forecast,
    json_set(${withPrerequisites}, '$.pull.number', abs(number))
  from originals;
  drop table originals;
  alter table new_originals rename to originals;
  create index originals_by_commit on originals (repo, merge_commit);

  create table new_backports (
    repo text not null,
    original text not null,
    branch text not null,
    state text not null,
    since bigint not null,
    attention integer not null,
    doubted integer not null default 0,
    facts text not null,
    primary key (repo, original, branch)
  );
  insert into new_backports
  select repo, ${idFromNumber}, branch, state, since, attention, doubted,
    replace(replace(${withPrerequisites}, '"spent":', '"formerPulls":'), '"dressed":', '"labelled":')
  from backports;
  drop table backports;
  alter table new_backports rename to backports;
  create index backports_by_state on backports (repo, state, branch, original);
  create index backports_by_attention on backports (repo, original, attention);

  alter table backport_pulls add column original text not null default '';
  update backport_pulls set original = ${idFromNumber};
  drop index backport_pulls_by_original;
  alter table backport_pulls drop column number;
  create index backport_pulls_by_original on backport_pulls (repo, original, branch);

  alter table gaps add column original text;
  update gaps set original = ${idFromNumber};
  drop index gaps_by_original;
  alter table gaps drop column number;
  create index gaps_by_original on gaps (repo, original);

  update releases set facts = replace(replace(replace(facts,
    '"id":"fix -', '"id":"fix upstream-'),
    '"reason":"#-', '"reason":"' || ${upstreamName} || '#'),
    '"pullRequest":-', '"upstream":"' || ${upstreamName} || '","pullRequest":')
  where facts like '%"id":"fix -%' and ${upstreamName} is not null;
`;
