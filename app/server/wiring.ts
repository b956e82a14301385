import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { Bot } from '../../backports/bot/bot.ts';
import { releaseBranches } from '../../backports/branches.ts';
import { quarantineFrom } from '../../history/quarantine.ts';
import { historyWriter } from '../../history/record.ts';
import { openDatabase } from '../../infra/db/database.ts';
import { messageOf } from '../../infra/errors.ts';
import { openQueue } from '../../infra/queue/open.ts';
import { Reconciler } from '../../infra/reconciler.ts';
import { openStorage } from '../../infra/storage/open.ts';
import { mayBeReleased } from '../../releases/branches.ts';
import { Releaser } from '../../releases/releaser/releaser.ts';
import { watchHealth } from '../../revisions/browse/branch-health.ts';
import { type CommandHandler, Commands } from '../../revisions/events/commands.ts';
import { identify } from '../../revisions/identity/identify.ts';
import { MirrorAccess } from '../../revisions/mirror-access.ts';
import { Publisher } from '../../revisions/publish/publisher.ts';
import { Repository } from '../../revisions/repository.ts';
import { Branches } from '../../revisions/watch/branches.ts';
import { PrCheck } from '../../revisions/watch/pr-check.ts';
import { PullRequests } from '../../revisions/watch/pull-requests.ts';
import { RunStarter } from '../../revisions/watch/starter.ts';
import { Watch } from '../../revisions/watch/watch.ts';
import { Attempts } from '../../runs/attempts.ts';
import { indexLongLogs } from '../../runs/browse/log-lines.ts';
import { Coordinator } from '../../runs/coordinator.ts';
import { Fleet } from '../../runs/fleet.ts';
import { Logs } from '../../runs/logs.ts';
import { PrivateForks } from '../../upstream/private-fork/private-forks.ts';
import { Syncer } from '../../upstream/sync/syncer.ts';
import { announceRuns, Changes } from './changes.ts';
import { poolsWithTokens, type Settings, tokenVariable } from './settings.ts';

interface Shared {
  settings: Settings;
  coordinator: Coordinator;
  changes: Changes;
  fleet: Fleet;
  /** Makes a reconciler that is closed with the server. */
  reconciler(concurrency?: number): Reconciler;
}

/** Of the server's sweeps, one in so many asks upstream what it has: every quarter of an hour, as a rule. */
const sweepsPerUpstreamCheck = 30;

/** Makes the parts that serve each repository. What a part needs of one that is made later, it gets as a closure. */
function serveAll(repositories: Repository[], { settings, coordinator, reconciler, changes, fleet }: Shared) {
  const { publicUrl, env } = settings;
  const signingKey = env.FORKWRIGHT_SIGNING_KEY;
  const pools = settings.redisUrl ? { names: poolsWithTokens(env), tokenVariable } : 'any';
  // Apart, so that publishing, which waits on GitHub's pace, never holds up the start of a run.
  const [planning, publishing] = [reconciler(), reconciler()];
  const [notifying, releasing] = [reconciler(1), reconciler()];
  const syncLanes = { syncs: reconciler(2), inventories: reconciler(1) };

  function serve(repository: Repository) {
    const announce = (topic: string) => changes.announce(repository.name, topic);
    const publisher: Publisher = new Publisher(repository, coordinator, publishing, {
      fleet,
      serverUrl: publicUrl,
      contributors: [
        (pull) => bot.contribution(pull),
        (pull) => prCheck.contribution(pull.number),
        (pull) => forks.contribution(served, pull),
      ],
      onVerdict(number) {
        bot.onVerdict(number);
        forks.onVerdict(served, number);
      },
    });
    const refresh = (subject: string) => publisher.refresh(subject);
    const starter = new RunStarter(repository, coordinator, pools, {
      separateRunners: Boolean(settings.redisUrl || settings.allowOutsiders),
      changed: refresh,
    });
    const prCheck = new PrCheck(repository, refresh);
    const pullRequests = new PullRequests(starter, prCheck, (branch) => syncer.pullInto(branch));
    const branches = new Branches(starter, (policy, origin) => mayBeReleased(repository, policy, origin));
    const watch = new Watch(starter, planning, pullRequests, branches);
    const health = watchHealth(repository, coordinator, notifying, settings);

    // One at a time in the background, so that a backlog is worked off in the order in which it merged.
    const lanes = { urgent: reconciler(), background: reconciler(1), searches: reconciler() };
    const bot = new Bot(starter, publisher, lanes, signingKey);
    bot.on('change', () => announce('backports'));

    const syncer: Syncer = new Syncer(repository, {
      lanes: syncLanes,
      checkEveryMs: sweepsPerUpstreamCheck * settings.sweep,
      signingKey,
      forgeOf: (name) => forks.named(name)?.repository.forge,
      changed() {
        announce('upstream');
        forks.askSyncedLabels(served);
      },
    });

    const releaser = new Releaser({ repository, coordinator, starter, branches }, releasing, {
      scratch: join(settings.data, 'releases'),
      publicUrl,
      changed: () => announce('releases'),
    });

    const commands = new Commands(
      repository,
      new Map<string, CommandHandler>([
        ['rerun', (command) => watch.rerun(command)],
        ['cancel', (command) => watch.cancel(command)],
        ['backport', (command) => bot.hear(command)],
      ]),
    );
    const served = {
      repository,
      publisher,
      starter,
      prCheck,
      watch,
      health,
      bot,
      syncer,
      releaser,
      commands,
    };
    return served;
  }

  const all = repositories.map(serve);
  const forks: PrivateForks = new PrivateForks(all, reconciler(), (repo) =>
    changes.announce(repo, 'upstream'),
  );
  return { served: new Map(all.map((each) => [each.repository.name, each])), forks };
}

export async function openServices(settings: Settings, log: Logger) {
  const { data } = settings;
  /** Logs trouble that will be made up for. */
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
    identified.map((each) => {
      const { name } = each.identity;
      const releases = async () => (await releaseBranches(db, name)).map((branch) => branch.name);
      return [name, new Repository(each, db, mirrors, releases, (line) => log.info(line))];
    }),
  );
  const storage = await openStorage(settings.env.FORKWRIGHT_STORAGE || join(data, 'storage'), settings.env);
  const { queue, queuePrefix } = await openQueue(settings.redisUrl, db, warn);
  const coordinator = new Coordinator({
    db,
    storage,
    queue,
    warn,
    history: historyWriter,
    quarantine: quarantineFrom(
      async (name) => (await repositories.get(name)?.policy())?.config.quarantine,
      warn,
    ),
    folderOf: (name) => repositories.get(name)?.identity.folder,
    gitOf: (name) => repositories.get(name)?.mirror.git,
  });
  mkdirSync(join(data, 'spool'), { recursive: true });
  const secretSource = { env: settings.env, variableOf: (secret: string) => `FORKWRIGHT_SECRET_${secret}` };
  const attempts = new Attempts(coordinator, new Logs(storage, join(data, 'spool')), secretSource);

  const reconcilers: Reconciler[] = [];
  const reconciler = (concurrency?: number) =>
    reconcilers[reconcilers.push(new Reconciler(warn, concurrency)) - 1] as Reconciler;
  const changes = new Changes();
  announceRuns(changes, coordinator, attempts);
  indexLongLogs(db, attempts, reconciler(1));
  const shared: Shared = { settings, coordinator, reconciler, changes, fleet: new Fleet() };

  return {
    ...shared,
    ...serveAll([...repositories.values()], shared),
    log,
    warn,
    db,
    storage,
    queue,
    queuePrefix,
    attempts,
    mirrorAccess: new MirrorAccess(repositories, join(data, 'submodules')),
    async close() {
      for (const each of reconcilers) each.close();
      await queue.close();
      await db.destroy();
    },
  };
}
