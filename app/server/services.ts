import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { type Database, openDatabase } from '../../infra/db/database.ts';
import { storedValue } from '../../infra/db/stored-value.ts';
import { newToken } from '../../infra/digest.ts';
import { messageOf, UsageError } from '../../infra/errors.ts';
import { memoryQueue } from '../../infra/queue/memory.ts';
import type { Queue } from '../../infra/queue/queue.ts';
import { Reconciler } from '../../infra/reconciler.ts';
import { openStorage } from '../../infra/storage/open.ts';
import type { Storage } from '../../infra/storage/storage.ts';
import { suggest } from '../../infra/text/wording.ts';
import { Commands } from '../../revisions/events/commands.ts';
import { identify } from '../../revisions/identity/identify.ts';
import { findNamed } from '../../revisions/identity/names.ts';
import { MirrorAccess } from '../../revisions/mirror-access.ts';
import { Publisher } from '../../revisions/publish/publisher.ts';
import { Repository } from '../../revisions/repository.ts';
import { RunStarter } from '../../revisions/watch/starter.ts';
import { Watch } from '../../revisions/watch/watch.ts';
import { Attempts } from '../../runs/attempts.ts';
import { Coordinator } from '../../runs/coordinator.ts';
import { Fleet } from '../../runs/fleet.ts';
import { Logs } from '../../runs/logs.ts';
import { Changes } from './changes.ts';
import { poolsWithTokens, type Settings, tokenVariable } from './settings.ts';

/** One repository, and the parts that serve it. */
export interface Served {
  repository: Repository;
  starter: RunStarter;
  watch: Watch;
  commands: Commands;
  publisher: Publisher;
}

/** The long-lived parts of a server, wired together. */
export interface Services {
  settings: Settings;
  log: Logger;
  /** Logs trouble that will be made up for. */
  warn(error: unknown, about?: string): void;
  db: Database;
  storage: Storage;
  queue: Queue;
  queuePrefix: string;
  coordinator: Coordinator;
  attempts: Attempts;
  sources: MirrorAccess;
  fleet: Fleet;
  changes: Changes;
  served: ReadonlyMap<string, Served>;
  /** A reconciler that is closed with the server. */
  reconciler(concurrency?: number): Reconciler;
  close(): Promise<void>;
}

/** The repository that has or had this name, in any case. */
export function findServed({ served }: Pick<Services, 'served'>, name: string): Served | undefined {
  return findNamed([...served.values()], name, ({ repository }) => repository.identity);
}

/** The repository of this name. The name may be left out when the server has only one. */
export function servedNamed({ served }: Pick<Services, 'served'>, name?: string): Served {
  const names = [...served.keys()];
  const wanted = name ?? (names.length === 1 ? names[0] : undefined);
  const found = wanted && findServed({ served }, wanted);
  if (found) return found;
  if (name === undefined) throw new UsageError(`Name the repository: ${names.join(', ')}.`);
  throw new UsageError(`This server does not look after ${name}. ${suggest(name, names)}`);
}

async function openQueue({ redisUrl: url }: Settings, db: Database, warn: Services['warn']) {
  const name = storedValue<string>(db, '', 'queue prefix');
  const queuePrefix = (await name.get()) ?? `forkwright-${newToken().slice(0, 8)}`;
  await name.set(queuePrefix);
  if (!url) return { queue: memoryQueue(), queuePrefix };
  const { awaitRedis, redisQueue } = await import('../../infra/queue/bullmq.ts');
  await awaitRedis(url);
  return { queue: redisQueue({ url, prefix: queuePrefix, warn }), queuePrefix };
}

export async function openServices(settings: Settings, log: Logger): Promise<Services> {
  const { data } = settings;
  const warn = (error: unknown, about?: string) => {
    log.warn({ about }, messageOf(error));
    log.debug({ err: error });
  };
  const db = openDatabase(join(data, 'forkwright.db'));
  const mirrors = join(data, 'mirrors');
  const { connect } = settings.forge;
  const identified = await identify({ db, mirrors, connect, warn }, settings.repo).catch(async (error) => {
    await db.destroy();
    throw error;
  });
  const repositories = new Map(
    identified.map((each) => [each.identity.name, new Repository(each, db, mirrors)]),
  );
  const storage = await openStorage(settings.env.FORKWRIGHT_STORAGE || join(data, 'storage'), settings.env);
  const { queue, queuePrefix } = await openQueue(settings, db, warn);
  const coordinator = new Coordinator({
    db,
    storage,
    queue,
    warn,
    quarantineOf: async (name) => (await repositories.get(name)?.policy())?.config.quarantine,
    gitOf: (name) => repositories.get(name)?.mirror.git,
  });
  mkdirSync(join(data, 'spool'), { recursive: true });
  const vault = { env: settings.env, variableOf: (secret: string) => `FORKWRIGHT_SECRET_${secret}` };
  const attempts = new Attempts(coordinator, new Logs(storage, join(data, 'spool')), vault);

  const reconcilers: Reconciler[] = [];
  const reconciler = (concurrency?: number) =>
    reconcilers[reconcilers.push(new Reconciler(warn, concurrency)) - 1] as Reconciler;
  // Apart, so that publishing, which waits on GitHub's pace, never holds up the start of a run.
  const [looks, writes] = [reconciler(), reconciler()];
  const fleet = new Fleet();
  const pools = settings.redisUrl ? { names: poolsWithTokens(settings.env), tokenVariable } : 'any';
  function serve(repository: Repository): Served {
    const publisher = new Publisher(repository, coordinator, writes, fleet, settings.publicUrl);
    const starter = new RunStarter(repository, coordinator, pools, {
      separateRunners: Boolean(settings.redisUrl || settings.allowOutsiders),
      changed: (subject) => publisher.refresh(subject),
    });
    const commands = new Commands(repository);
    return { repository, publisher, starter, commands, watch: new Watch(starter, looks, commands) };
  }

  return {
    settings,
    log,
    warn,
    db,
    storage,
    queue,
    queuePrefix,
    coordinator,
    attempts,
    reconciler,
    sources: new MirrorAccess(repositories, join(data, 'submodules')),
    fleet,
    changes: new Changes(),
    served: new Map([...repositories].map(([name, repository]) => [name, serve(repository)])),
    async close() {
      for (const each of reconcilers) each.close();
      await queue.close();
      await db.destroy();
    },
  };
}
