import type { Logger } from 'pino';
import type { Bot } from '../../backports/bot/bot.ts';
import type { Database } from '../../infra/db/database.ts';
import { UsageError } from '../../infra/errors.ts';
import type { Queue } from '../../infra/queue/queue.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import type { Storage } from '../../infra/storage/storage.ts';
import { suggest } from '../../infra/text/wording.ts';
import type { Releaser } from '../../releases/releaser/releaser.ts';
import type { watchHealth } from '../../revisions/browse/branch-health.ts';
import type { Commands } from '../../revisions/events/commands.ts';
import { findNamed } from '../../revisions/identity/names.ts';
import type { MirrorAccess } from '../../revisions/mirror-access.ts';
import type { Publisher } from '../../revisions/publish/publisher.ts';
import type { Repository } from '../../revisions/repository.ts';
import type { PrCheck } from '../../revisions/watch/pr-check.ts';
import type { RunStarter } from '../../revisions/watch/starter.ts';
import type { Watch } from '../../revisions/watch/watch.ts';
import type { Attempts } from '../../runs/attempts.ts';
import type { Coordinator } from '../../runs/coordinator.ts';
import type { Fleet } from '../../runs/fleet.ts';
import type { PrivateForks } from '../../upstream/private-fork/private-forks.ts';
import type { Syncer } from '../../upstream/sync/syncer.ts';
import type { Changes } from './changes.ts';
import type { Settings } from './settings.ts';

/** One repository, and the parts that serve it. */
export interface Served {
  repository: Repository;
  starter: RunStarter;
  watch: Watch;
  commands: Commands;
  publisher: Publisher;
  prCheck: PrCheck;
  health: ReturnType<typeof watchHealth>;
  bot: Bot;
  syncer: Syncer;
  releaser: Releaser;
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
  forks: PrivateForks;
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
