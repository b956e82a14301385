import type { Database } from '../../infra/db/database.ts';
import type { Notice } from '../../infra/forge/forge.ts';
import type { Reconciler } from '../../infra/reconciler.ts';

/** Webhooks are stored before they are answered, and removed once they have been acted on. */
export class Inbox {
  constructor(
    private readonly db: Database,
    private readonly reconciler: Reconciler,
    private readonly act: (repo: string, notice: Notice) => Promise<void>,
  ) {}

  #open(id: number, repo: string, notice: Notice): void {
    this.reconciler.ask(`event ${id}`, async () => {
      await this.act(repo, notice);
      await this.db.deleteFrom('events').where('id', '=', id).execute();
    });
  }

  async receive(repo: string, notice: Notice): Promise<void> {
    const { id } = await this.db
      .insertInto('events')
      .values({ repo, notice: JSON.stringify(notice), receivedAt: Date.now() })
      .returning('id')
      .executeTakeFirstOrThrow();
    this.#open(id, repo, notice);
  }

  /** Takes up the events that an earlier process left. */
  async recover(): Promise<void> {
    const left = await this.db.selectFrom('events').selectAll().orderBy('id').execute();
    for (const { id, repo, notice } of left) this.#open(id, repo, JSON.parse(notice));
  }
}
