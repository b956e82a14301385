import type { Database } from '../infra/db/database.ts';
import { deleteRows, findRow, rowsOf, upsert } from '../infra/db/rows.ts';
import type { Git } from '../infra/git/git.ts';
import { changedPaths } from '../infra/git/tree.ts';
import type { Storage } from '../infra/storage/storage.ts';
import { pathFilter } from '../infra/text/globs.ts';
import { listSome } from '../infra/text/wording.ts';
import { Inputs, inputGlobs } from '../workflows/plan/inputs.ts';
import type { Fingerprint } from '../workflows/plan/keys.ts';
import { definitionOf, type Plan, type PlannedJob } from '../workflows/plan/plan.ts';
import { branchScope, readableScopes } from './origin.ts';
import { type AttemptOutput, storageKey } from './run.ts';

export type Lookup = { hit: AttemptOutput } | { miss: string };

/** The results that one run may read and write. */
export class ResultCache {
  readonly #changes = new Map<string, Promise<string[]>>();
  readonly #trees = new Map<string, Promise<Inputs>>();

  constructor(
    private readonly stores: { db: Database; storage: Storage; git?: Git },
    private readonly run: { repo: string; scope: string; plan: Plan },
  ) {}

  #entries() {
    const { repo, scope } = this.run;
    return rowsOf(this.stores.db, 'cacheEntries', { repo }).where('scope', 'in', readableScopes(scope));
  }

  async #isWhole({ attemptId, artifacts, tests }: AttemptOutput): Promise<boolean> {
    const { storage } = this.stores;
    if (artifacts && (await storage.size(storageKey(attemptId, 'artifacts.tar'))) !== artifacts.size)
      return false;
    return !tests || (await storage.size(storageKey(attemptId, 'tests.json'))) !== undefined;
  }

  async lookUp(job: PlannedJob): Promise<Lookup> {
    if ('uncached' in job.caching) return { miss: job.caching.uncached };
    const { repo, scope } = this.run;
    const { key } = job.caching;
    const failure = await findRow(this.stores.db, 'cacheFailures', { repo, key, scope });
    if (failure) return { miss: `it failed in run ${failure.runId}, and nothing it depends on has changed` };
    const entries = await this.#entries().select('product').where('key', '=', key).execute();
    for (const entry of entries) {
      const product: AttemptOutput = JSON.parse(entry.product);
      if (await this.#isWhole(product)) return { hit: product };
    }
    if (entries.length > 0) return { miss: 'its cached artifacts or results are gone' };
    return { miss: await this.#explain(job, job.caching.fingerprint) };
  }

  /** Compares with the job's latest entry. */
  async #explain(job: PlannedJob, now: Fingerprint): Promise<string> {
    const latest = await this.#entries()
      .select(['fingerprint', 'tree'])
      .where('job', '=', job.name)
      .orderBy('usedAt', 'desc')
      .limit(1)
      .executeTakeFirst();
    if (!latest) return 'it has not passed here before';
    const then: Fingerprint = JSON.parse(latest.fingerprint);
    const differing = (part: 'definition' | 'needs') =>
      Object.keys({ ...then[part], ...now[part] }).filter((name) => then[part][name] !== now[part][name]);
    const [fields, needs] = [differing('definition'), differing('needs')];
    const causes = [
      then.files !== now.files && `${await this.#changedInputs(job, latest.tree)} changed`,
      fields.length > 0 && `its definition changed (${fields.join(', ')})`,
      needs.length > 0 && `what it needs changed (${listSome(needs)})`,
      then.platform !== now.platform && `the platform was ${then.platform}`,
      then.version !== now.version && `Forkwright was at ${then.version}`,
      then.given !== now.given && "the run's inputs or secrets differ",
    ];
    return causes.filter(Boolean).join('; ');
  }

  async #changedInputs(job: PlannedJob, since: string): Promise<string> {
    const { git } = this.stores;
    const tree = job.at?.commit ?? this.run.plan.tree;
    if (!git) return 'its input files';
    const memo = `${since} ${tree}`;
    // The older tree may have been collected as garbage, and then the files go unnamed.
    const changes = this.#changes.get(memo) ?? changedPaths(git, since, tree).catch(() => []);
    this.#changes.set(memo, changes);
    const lists = inputGlobs(definitionOf(this.run.plan, job));
    const filters = lists.map(pathFilter);
    const changed = await changes;
    const matching = changed.filter((path) => filters.some((filter) => filter(path)));
    if (matching.length > 0 || changed.length === 0) return listSome(matching) || 'its input files';
    // It is behind a link or in a submodule. Only then is the whole tree worth reading.
    const files = this.#trees.get(tree) ?? Inputs.of(git, tree);
    this.#trees.set(tree, files);
    const taken = new Set(
      await files.then((all) => lists.flatMap((globs) => all.paths(globs))).catch(() => []),
    );
    return listSome(changed.filter((path) => taken.has(path))) || 'its input files';
  }

  async remember(db: Database, job: PlannedJob, product: AttemptOutput): Promise<void> {
    if ('uncached' in job.caching) return;
    const { repo, scope, plan } = this.run;
    const place = { repo, key: job.caching.key, scope };
    await upsert(db, 'cacheEntries', place, {
      job: job.name,
      runId: product.runId,
      fingerprint: JSON.stringify(job.caching.fingerprint),
      tree: job.at?.commit ?? plan.tree,
      product: JSON.stringify(product),
      usedAt: Date.now(),
    });
    await deleteRows(db, 'cacheFailures', place);
  }

  /**
   * This scope takes no pass for the key until it has one of its own. A failure on a branch also removes
   * the passes of every other scope. Any other failure is not trusted so far, and changes only its own scope.
   */
  async rememberFailure(db: Database, job: PlannedJob, runId: number): Promise<void> {
    if ('uncached' in job.caching) return;
    const [{ repo, scope }, { key }] = [this.run, job.caching];
    await upsert(db, 'cacheFailures', { repo, key, scope }, { runId, failedAt: Date.now() });
    if (scope === branchScope) await deleteRows(db, 'cacheEntries', { repo, key });
    else await this.forget(db, job);
  }

  /** Notes a hit, so that retention keeps what is in use. */
  async touch(db: Database, job: PlannedJob): Promise<void> {
    if ('uncached' in job.caching) return;
    await db
      .updateTable('cacheEntries')
      .set({ usedAt: Date.now() })
      .where('repo', '=', this.run.repo)
      .where('key', '=', job.caching.key)
      .where('scope', 'in', readableScopes(this.run.scope))
      .execute();
  }

  async forget(db: Database, job: PlannedJob): Promise<void> {
    if ('uncached' in job.caching) return;
    const [{ repo, scope }, { key }] = [this.run, job.caching];
    await deleteRows(db, 'cacheEntries', { repo, key, scope });
  }
}
