import type { Selectable } from 'kysely';
import type { Database } from '../../infra/db/database.ts';
import type { Tables } from '../../infra/db/migrations/all.ts';
import type { PullRecord } from '../../infra/forge/forge.ts';
import { attentionOf, type Backport, type Obstacle, type State } from '../states.ts';

export interface Forecast {
  branch: string;
  outcome: 'clean' | 'present' | 'conflict';
  held: boolean;
  obstacle?: Obstacle;
}

/** A pull request whose change is, or may be, wanted on release branches. */
export interface Original {
  /** As GitHub last showed it. Of the body only the changelog's part is kept. */
  pull: Omit<PullRecord, 'body'>;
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

export type PullKind = 'pull' | 'draft';

/** Which original a pull request carries, and to which branch. */
export interface Link {
  number: number;
  branch: string;
  kind: PullKind;
}

export function backportOf({
  facts,
  number,
  branch,
  state,
  since,
}: Selectable<Tables['backports']>): Backport {
  return { ...JSON.parse(facts), number, branch, state, since };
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

  async original(number: number): Promise<Original | undefined> {
    const row = await this.#originals.select('facts').where('number', '=', number).executeTakeFirst();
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
      .values({ repo: this.repo, number, due: 1, ...values })
      .onConflict((conflict) => conflict.columns(['repo', 'number']).doUpdateSet(values))
      .execute();
  }

  /** One original, or all. */
  async markDue(number?: number): Promise<void> {
    const key = { repo: this.repo, ...(number && { number }) };
    await this.db
      .updateTable('originals')
      .set((row) => ({ due: row('due', '+', 1) }))
      .where((where) => where.and(key))
      .execute();
  }

  async doubt(number: number, branch: string): Promise<void> {
    const key = { repo: this.repo, number, branch };
    await this.db
      .updateTable('backports')
      .set((row) => ({ doubted: row('doubted', '+', 1) }))
      .where((where) => where.and(key))
      .execute();
    await this.markDue(number);
  }

  /** What is due of an original. `settle` clears just that, so neither a crash nor a mark made meanwhile is lost. */
  async dueWork(number: number): Promise<{ isDue: boolean; doubted: Set<string>; settle(): Promise<void> }> {
    const { db } = this;
    const key = { repo: this.repo, number };
    const { due = 0 } =
      (await this.#originals.select('due').where('number', '=', number).executeTakeFirst()) ?? {};
    const doubts = await db
      .selectFrom('backports')
      .select(['branch', 'doubted'])
      .where((where) => where.and(key))
      .where('doubted', '>', 0)
      .execute();
    return {
      isDue: due > 0,
      doubted: new Set(doubts.map(({ branch }) => branch)),
      async settle() {
        for (const doubt of doubts) {
          await db
            .updateTable('backports')
            .set({ doubted: 0 })
            .where((where) => where.and({ ...key, ...doubt }))
            .execute();
        }
        await db
          .updateTable('originals')
          .set({ due: 0 })
          .where((where) => where.and({ ...key, due }))
          .execute();
      },
    };
  }

  /** In the order in which they merged. */
  async dueNumbers(): Promise<number[]> {
    const rows = await this.#originals
      .select('number')
      .where('due', '>', 0)
      .orderBy('mergedAt')
      .orderBy('position')
      .orderBy('number')
      .execute();
    return rows.map(({ number }) => number);
  }

  /** Those that are still open, and so have a forecast. */
  async openNumbers(): Promise<number[]> {
    const rows = await this.#originals.select('facts').where('mergeCommit', 'is', null).execute();
    return rows
      .map(({ facts }): Original => JSON.parse(facts))
      .flatMap(({ pull }) => (pull.open ? pull.number : []));
  }

  /** The merged ones that are stacked on another branch, and whose labels wait for it to reach the default one. */
  async stackedNumbers(defaultBranch: string): Promise<number[]> {
    const merged = this.#originals.select('facts').where('mergeCommit', 'is not', null);
    return (await merged.where('troubled', '=', 1).execute())
      .map(({ facts }): Original => JSON.parse(facts))
      .flatMap(({ pull, arrival }) => (pull.base !== defaultBranch && !arrival ? pull.number : []));
  }

  /** Those with a backport whose state is no older than this. */
  async changedSince(time: number): Promise<number[]> {
    const rows = this.db.selectFrom('backports').select('number').distinct().where('repo', '=', this.repo);
    return (await rows.where('since', '>=', time).execute()).map(({ number }) => number);
  }

  /** Pull requests that have a gap, and are not stored. */
  async unknownWithGaps(): Promise<number[]> {
    const gaps = this.db.selectFrom('gaps').select('number').distinct().where('repo', '=', this.repo);
    const rows = await gaps.where('number', 'not in', this.#originals.select('number')).execute();
    return rows.flatMap(({ number }) => (number && number > 0 ? number : []));
  }

  /** The original that landed as this commit, or as several of which this is one. */
  async numberOfCommit(id: string, { lastOnly = false } = {}): Promise<number | undefined> {
    const numbers = this.#originals.select('number');
    const last = await numbers.where('mergeCommit', '=', id).executeTakeFirst();
    if (last || lastOnly) return last?.number;
    return (await numbers.where('facts', 'like', `%"commits":[%"${id}%],"paths"%`).executeTakeFirst())
      ?.number;
  }

  async backports(filter: {
    number?: number;
    branch?: string;
    states?: readonly State[];
  }): Promise<Backport[]> {
    const { states, ...equal } = filter;
    let query = this.db
      .selectFrom('backports')
      .selectAll()
      .where((where) => where.and({ repo: this.repo, ...equal }));
    if (states) query = query.where('state', 'in', states);
    return (await query.orderBy('number').execute()).map(backportOf);
  }

  async backport(number: number, branch: string): Promise<Backport | undefined> {
    return (await this.backports({ number, branch }))[0];
  }

  async save(backport: Backport): Promise<void> {
    const { number, branch, state, since, ...facts } = backport;
    const values = { state, since, attention: attentionOf(backport), facts: JSON.stringify(facts) };
    await this.db
      .insertInto('backports')
      .values({ repo: this.repo, number, branch, ...values })
      .onConflict((conflict) => conflict.columns(['repo', 'number', 'branch']).doUpdateSet(values))
      .execute();
  }

  async remove({ number, branch }: Backport): Promise<void> {
    const key = { repo: this.repo, number, branch };
    await this.db
      .deleteFrom('backports')
      .where((where) => where.and(key))
      .execute();
  }

  /** Notes that a pull request carries an original to a branch. */
  async link(pull: number, to: Link): Promise<void> {
    await this.db
      .insertInto('backportPulls')
      .values({ repo: this.repo, pull, ...to })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  /** The newest first. */
  links(filter: { pull: number } | Link) {
    return this.db
      .selectFrom('backportPulls')
      .selectAll()
      .where((where) => where.and({ repo: this.repo, ...filter }))
      .orderBy('pull', 'desc')
      .execute();
  }
}
