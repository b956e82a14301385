import { type Selectable, sql } from 'kysely';
import type { Database } from '../../infra/db/database.ts';
import type { Tables } from '../../infra/db/migrations/all.ts';
import { deleteRows, insertMissing, rowsOf, updateRows, upsert } from '../../infra/db/rows.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import { idOf, isUpstream, numberIn, type OriginalId } from '../ids.ts';
import { attentionOf, type Backport, type Obstacle, type State, type StoredProposal } from '../states.ts';
import type { PullKind } from './facts.ts';

export interface Forecast {
  branch: string;
  outcome: 'clean' | 'present' | 'conflict';
  held: boolean;
  obstacle?: Obstacle;
  /** Set when the rules resolve the whole conflict. */
  proposal?: Pick<StoredProposal, 'rules' | 'dropped'>;
}

/** A pull request whose change is, or may be, wanted on release branches. */
export interface Original {
  /** As GitHub last showed it. Of the body only the changelog's part is kept. */
  pull: Omit<PullRequest, 'body'>;
  /** Set when it is a pull request of upstream's. */
  upstream?: { repo: string; ref?: string };
  changelog: { category?: { name: string; label: string }; entry?: string };
  /** Who asked for which branch by name. */
  requests: { branch: string; by: string }[];
  /** What its merge put on the base branch, oldest first, and the files. Read once. */
  landed?: { commits: string[]; paths: string[]; position: number };
  /** For a stacked pull request: the commit with which it reached the default branch. */
  arrival?: string;
  forecast?: { basis: string; branches: Forecast[] };
  problems: string[];
  /** Its comment is to show its backports. Old history that needs nothing done is left in peace. */
  announced: boolean;
}

/** Which original a pull request carries, and to which branch. */
export interface Link {
  original: OriginalId;
  branch: string;
  kind: PullKind;
}

export function backportOf({
  facts,
  original,
  branch,
  state,
  since,
}: Selectable<Tables['backports']>): Backport {
  return { ...JSON.parse(facts), original, branch, state, since };
}

/** What is stored of one repository's backports. */
export class BackportStore {
  constructor(
    readonly db: Database,
    readonly repo: string,
  ) {}

  get #originals() {
    return this.db.selectFrom('originals').where('repo', '=', this.repo);
  }

  async original(id: OriginalId): Promise<Original | undefined> {
    const row = await this.#originals.select('facts').where('id', '=', id).executeTakeFirst();
    return row && JSON.parse(row.facts);
  }

  async saveOriginal(original: Original): Promise<void> {
    const { number, title, author, merged, open } = original.pull;
    const values = {
      title,
      author,
      mergeCommit: merged?.commit ?? null,
      mergedAt: merged?.at ?? null,
      position: original.landed?.position ?? null,
      troubled: Number(original.problems.length > 0 && (open || merged !== undefined)),
      forecast: Number(open && original.forecast !== undefined),
      facts: JSON.stringify(original),
    };
    await this.db
      .insertInto('originals')
      .values({ repo: this.repo, id: idOf(original), number, due: 1, ...values })
      .onConflict((conflict) => conflict.columns(['repo', 'id']).doUpdateSet(values))
      .execute();
  }

  /** One original, or all. */
  async markDue(id?: OriginalId): Promise<void> {
    const key = { repo: this.repo, ...(id && { id }) };
    await this.db
      .updateTable('originals')
      .set((row) => ({ due: row('due', '+', 1) }))
      .where((where) => where.and(key))
      .execute();
  }

  async doubt({ original, branch }: Backport): Promise<void> {
    const key = { repo: this.repo, original, branch };
    await this.db
      .updateTable('backports')
      .set((row) => ({ doubted: row('doubted', '+', 1) }))
      .where((where) => where.and(key))
      .execute();
    await this.markDue(original);
  }

  /** What is due of an original. `settle` clears just that, so neither a crash nor a mark made meanwhile is lost. */
  async dueWork(id: OriginalId): Promise<{ isDue: boolean; doubted: Set<string>; settle(): Promise<void> }> {
    const { db, repo } = this;
    const key = { repo, original: id };
    const { due = 0 } = (await this.#originals.select('due').where('id', '=', id).executeTakeFirst()) ?? {};
    const doubts = await rowsOf(db, 'backports', key)
      .select(['branch', 'doubted'])
      .where('doubted', '>', 0)
      .execute();
    return {
      isDue: due > 0,
      doubted: new Set(doubts.map(({ branch }) => branch)),
      async settle() {
        for (const doubt of doubts) {
          await updateRows(db, 'backports', { ...key, ...doubt }, { doubted: 0 });
        }
        await updateRows(db, 'originals', { repo, id, due }, { due: 0 });
      },
    };
  }

  /** In the order in which they merged. */
  async dueIds(): Promise<OriginalId[]> {
    const rows = await this.#originals
      .select('id')
      .where('due', '>', 0)
      .orderBy('mergedAt')
      .orderBy('position')
      .orderBy('number')
      .execute();
    return rows.map(({ id }) => id);
  }

  /** Those that are still open, and so have a forecast. */
  async openIds(): Promise<OriginalId[]> {
    const rows = await this.#originals.select(['id', 'facts']).where('mergeCommit', 'is', null).execute();
    return rows.flatMap(({ id, facts }) => ((JSON.parse(facts) as Original).pull.open ? id : []));
  }

  /** The merged ones that are stacked on another branch, and whose labels wait for it to reach the default one. */
  async stackedIds(defaultBranch: string): Promise<OriginalId[]> {
    const merged = this.#originals.select('facts').where('mergeCommit', 'is not', null);
    return (await merged.where('troubled', '=', 1).execute())
      .map(({ facts }): Original => JSON.parse(facts))
      .filter(({ pull, arrival }) => pull.base !== defaultBranch && !arrival)
      .map(idOf);
  }

  /** Those with a backport whose state is no older than this. */
  async changedSince(time: number): Promise<OriginalId[]> {
    const rows = this.db.selectFrom('backports').select('original').distinct().where('repo', '=', this.repo);
    return (await rows.where('since', '>=', time).execute()).map(({ original }) => original);
  }

  /** For each branch on which an original has a gap, the commit that is probably its port by hand. */
  async likelyPorts(original: OriginalId): Promise<Map<string, string>> {
    const gaps = await rowsOf(this.db, 'gaps', { repo: this.repo, original }).selectAll().execute();
    return new Map(gaps.flatMap(({ lacking, lookalike }) => (lookalike ? [[lacking, lookalike]] : [])));
  }

  /** Pull requests that have a gap, and are not stored. */
  async unknownWithGaps(): Promise<number[]> {
    const gaps = this.db.selectFrom('gaps').select('original').distinct().where('repo', '=', this.repo);
    const rows = await gaps.where('original', 'not in', this.#originals.select('id')).execute();
    return rows.flatMap(({ original }) => (original && !isUpstream(original) ? numberIn(original) : []));
  }

  /** The original that landed as this commit, or as several of which this is one. */
  async originalOfCommit(commit: string, { lastOnly = false } = {}): Promise<OriginalId | undefined> {
    const ids = this.#originals.select('id');
    const last = await ids.where('mergeCommit', '=', commit).executeTakeFirst();
    if (last || lastOnly) return last?.id;
    return (await ids.where('facts', 'like', `%"commits":[%"${commit}%],"paths"%`).executeTakeFirst())?.id;
  }

  /** The repository's own originals first, the lowest number first. */
  async backports(filter: {
    original?: OriginalId;
    branch?: string;
    states?: readonly State[];
  }): Promise<Backport[]> {
    const { states, ...equal } = filter;
    let query = rowsOf(this.db, 'backports', { repo: this.repo, ...equal }).selectAll();
    if (states) query = query.where('state', 'in', states);
    return (await query.orderBy(sql`length(original)`).orderBy('original').execute()).map(backportOf);
  }

  async backport(original: OriginalId, branch: string): Promise<Backport | undefined> {
    return (await this.backports({ original, branch }))[0];
  }

  async save(backport: Backport): Promise<void> {
    const { original, branch, state, since, ...facts } = backport;
    for (const kind of ['pull', 'draft'] as const)
      if (backport[kind]) await this.link(backport[kind].number, { original, branch, kind });
    const values = { state, since, attention: attentionOf(backport), facts: JSON.stringify(facts) };
    await upsert(this.db, 'backports', { repo: this.repo, original, branch }, values);
  }

  /** A backport that was asked for meanwhile stays as it is. */
  async saveIfNew(backport: Backport): Promise<void> {
    if (!(await this.backport(backport.original, backport.branch))) await this.save(backport);
  }

  async remove({ original, branch }: Backport): Promise<void> {
    const key = { repo: this.repo, original, branch };
    await deleteRows(this.db, 'backports', key);
  }

  /** Notes that a pull request carries an original to a branch. */
  async link(pull: number, to: Link): Promise<void> {
    await insertMissing(this.db, 'backportPulls', [{ repo: this.repo, pull, ...to }]);
  }

  /** The newest first. */
  links(filter: { pull: number } | Link) {
    return rowsOf(this.db, 'backportPulls', { repo: this.repo, ...filter })
      .selectAll()
      .orderBy('pull', 'desc')
      .execute();
  }
}
