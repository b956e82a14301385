import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { lockFolder } from '../../infra/db/lock.ts';
import { hasCode, messageOf, UsageError } from '../../infra/errors.ts';
import { Inbox } from '../../revisions/events/inbox.ts';
import { Access } from './access/access.ts';
import { Keyring } from './access/keyring.ts';
import type { Feature } from './fastify.ts';
import { features as factories } from './features/all.ts';
import { httpServer } from './http.ts';
import { ownRunner, startOwnSlots } from './own-slots.ts';
import { openServices, type Served, type Services } from './services.ts';
import type { Settings } from './settings.ts';

export interface Server {
  /** Where it listens. */
  url: string;
  /** Signs the operator in. */
  signInLink: string;
  services: Services;
  close(): Promise<void>;
}

function inboxOf(services: Services, features: readonly Feature[]): Inbox {
  return new Inbox(services.db, services.reconciler(), async (repo, notice) => {
    const served = services.served.get(repo);
    if (!served) return;
    // After news of a rename, this waits until the new name is known.
    await served.repository.info();
    if (notice.kind === 'push') await served.repository.mirror.update();
    await Promise.all(features.map((feature) => feature.notice?.(served, notice)));
  });
}

/** Looks at everything now and then at intervals, so that a lost webhook or ticket changes nothing in the end. */
function startTimers(services: Services, features: readonly Feature[]): () => void {
  const { settings, served, coordinator, attempts, warn } = services;
  async function sweep(each: Served) {
    const { repository } = each;
    await repository.refresh();
    const fetching = repository.mirror.update();
    const [open] = await Promise.all([repository.forge.openPullRequests(), fetching.catch(() => {})]);
    const survey = { policy: await repository.policy(), open };
    await fetching.catch(async (error) => {
      // A verdict that has gone out of date is taken back even while git fails.
      await each.publisher.sweep();
      await each.watch.sweep(survey.policy, open);
      throw error;
    });
    for (const feature of features) {
      try {
        await feature.sweep?.(each, survey);
      } catch (error) {
        warn(error, `sweep of ${repository.name}`);
      }
    }
  }
  const chores: [key: string, everyMs: number, chore: () => Promise<void>][] = [
    ['leases', 2000, () => attempts.expire()],
    ['queue', Math.min(10_000, settings.sweep), () => coordinator.reconcile()],
    ...[...served].map(([name, each]): (typeof chores)[number] => [
      `sweep of ${name}`,
      settings.sweep,
      () => sweep(each),
    ]),
  ];
  const reconciler = services.reconciler(chores.length);
  const timers = chores.map(([key, everyMs, chore]) => {
    reconciler.ask(key, chore);
    return setInterval(() => reconciler.ask(key, chore), everyMs);
  });
  return () => timers.forEach(clearInterval);
}

export async function startServer(settings: Settings, log: Logger): Promise<Server> {
  const undo: (() => unknown)[] = [lockFolder(settings.data)];
  async function close() {
    for (const step of undo.splice(0).reverse()) await step();
  }
  try {
    const services = await openServices(settings, log);
    undo.push(services.close);
    const features: Feature[] = [];
    for (const factory of factories) features.push(await factory(services));
    const inbox = inboxOf(services, features);
    await services.attempts.recover((runner) => runner === ownRunner);

    const keyring = await Keyring.open(services.db, settings);
    const app = httpServer(services, features, inbox, new Access(services, keyring));
    const { host, port } = settings;
    await app.listen({ host, port }).catch((error) => {
      if (!hasCode(error, 'EADDRINUSE', 'EACCES', 'EADDRNOTAVAIL', 'ENOTFOUND')) throw error;
      throw new UsageError(`Cannot listen on ${host}, port ${port}: ${messageOf(error)}.`);
    });
    undo.push(() => app.close());
    if (!settings.redisUrl) {
      const runner = await startOwnSlots(services);
      undo.push(() => runner.abandon('the server was stopped while it ran'));
    }
    await inbox.recover();
    undo.push(startTimers(services, features));
    const shown = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
    const url = `http://${shown}:${(app.server.address() as AddressInfo).port}`;
    const signInLink = `${url}/auth/link?code=${keyring.linkCode}`;
    return { url, signInLink, services, close };
  } catch (error) {
    await close();
    throw error;
  }
}
