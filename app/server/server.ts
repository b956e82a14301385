import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { Keyring } from '../../infra/access/keyring.ts';
import { lockFolder } from '../../infra/db/lock.ts';
import { hasCode, messageOf, UsageError } from '../../infra/errors.ts';
import { Access } from './access.ts';
import { inboxOf, startTimers } from './dispatch.ts';
import { httpServer } from './http.ts';
import { ownRunner, startOwnSlots } from './own-slots.ts';
import type { Settings } from './settings.ts';
import { openServices } from './wiring.ts';

/** Gives the `url` where it listens, and a `signInLink` that signs the operator in. */
export async function startServer(settings: Settings, log: Logger) {
  const undo: (() => unknown)[] = [lockFolder(settings.data)];
  async function close() {
    for (const step of undo.splice(0).reverse()) await step();
  }
  try {
    const services = await openServices(settings, log);
    undo.push(services.close);
    const inbox = inboxOf(services);
    await services.attempts.recover((runner) => runner === ownRunner);

    const keyring = await Keyring.open(services.db, settings.env, settings.data);
    const app = httpServer(services, inbox, new Access(services, keyring));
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
    undo.push(startTimers(services));
    const shown = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
    const url = `http://${shown}:${(app.server.address() as AddressInfo).port}`;
    const signInLink = `${url}/auth/link?code=${keyring.linkCode}`;
    return { url, signInLink, services, close };
  } catch (error) {
    await close();
    throw error;
  }
}
