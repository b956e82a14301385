import type { Reconciler } from '../../infra/reconciler.ts';
import { formatSize } from '../../infra/text/size.ts';
import { count } from '../../infra/text/wording.ts';
import { releaseDue } from '../../releases/releaser/schedule.ts';
import { Inbox } from '../../revisions/events/inbox.ts';
import { enforceLimits } from '../../runs/retention/enforce.ts';
import type { Served, Services } from './services.ts';

/** Of the server's sweeps, one in so many looks at storage: every ten minutes, as a rule. */
const sweepsPerRetention = 20;

/** Gives each webhook to every part, and again if any of them throws. For a push, the mirror is fetched first. */
export function inboxOf({ db, reconciler, served: all, forks }: Services): Inbox {
  return new Inbox(db, reconciler(), async (repo, notice) => {
    const served = all.get(repo);
    if (!served) return;
    const { repository, commands, watch, bot, syncer } = served;
    // After news of a rename, this waits until the new name is known.
    await repository.info();
    if (notice.kind === 'push') await repository.mirror.update();
    await Promise.all([
      notice.kind === 'comment' ? commands.handle(notice.comment) : watch.notice(notice),
      bot.notice(notice),
      syncer.notice(notice).then(() => forks.notice(served, notice)),
    ]);
  });
}

/** Has every part compare a repository with what is stored. One that fails stops no other. */
async function sweep({ forks, warn }: Services, served: Served, schedules: Reconciler): Promise<void> {
  const { repository, publisher, watch, commands, bot, health, releaser, syncer } = served;
  await repository.refresh();
  const fetching = repository.mirror.update();
  const [open] = await Promise.all([repository.forge.openPullRequests(), fetching.catch(() => {})]);
  const policy = await repository.policy();
  await fetching.catch(async (error) => {
    // A verdict that has gone out of date is taken back even while git fails.
    await publisher.sweep();
    await watch.sweep(policy, open);
    throw error;
  });
  for (const part of [
    () => publisher.sweep(),
    () => watch.sweep(policy, open),
    () => commands.sweep(),
    () => watch.branches.startDue(policy),
    () => bot.sweep(open),
    () => health.sweep(),
    () => releaser.sweep(),
    () => schedules.ask(`release schedule of ${repository.name}`, () => releaseDue(releaser, policy)),
    () => syncer.sweep(policy, open),
    () => forks.sweep(served, policy, open),
  ]) {
    try {
      await part();
    } catch (error) {
      warn(error, `sweep of ${repository.name}`);
    }
  }
}

async function trimStorage({ db, storage, settings, coordinator, log }: Services): Promise<void> {
  const liveRuns = () => coordinator.liveRuns();
  const { attempts, bytes } = await enforceLimits({ db, storage, limits: settings.retention, liveRuns });
  if (attempts > 0) log.info(`retention removed ${formatSize(bytes)} of ${count(attempts, 'attempt')}`);
}

type Timer = [key: string, everyMs: number, work: () => Promise<void>];

/** Checks everything at once and then at intervals, so that a lost webhook or ticket only causes a delay. */
export function startTimers(services: Services): () => void {
  const { settings, served, coordinator, attempts } = services;
  const schedules = services.reconciler(1);
  const timers: Timer[] = [
    ['leases', 2000, () => attempts.expire()],
    ['queue', Math.min(10_000, settings.sweep), () => coordinator.reconcile()],
    // Node takes a longer interval for one millisecond.
    ['retention', Math.min(sweepsPerRetention * settings.sweep, 2 ** 31 - 1), () => trimStorage(services)],
  ];
  for (const [name, each] of served)
    timers.push([`sweep of ${name}`, settings.sweep, () => sweep(services, each, schedules)]);
  const reconciler = services.reconciler(timers.length);
  const intervals = timers.map(([key, everyMs, work]) => {
    reconciler.ask(key, work);
    return setInterval(() => reconciler.ask(key, work), everyMs);
  });
  return () => intervals.forEach(clearInterval);
}
