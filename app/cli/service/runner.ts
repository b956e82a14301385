import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { lockFolder } from '../../../infra/db/lock.ts';
import { messageOf, UsageError } from '../../../infra/errors.ts';
import { platform, version } from '../../../infra/installation.ts';
import { awaitRedis, redisQueue } from '../../../infra/queue/bullmq.ts';
import { retry } from '../../../infra/retry.ts';
import { isWebAddress } from '../../../infra/text/url.ts';
import { clearAfterLastLife } from '../../../runners/containers/orphans.ts';
import { keepingCopies } from '../../../runners/copies.ts';
import { remoteClaimer, remoteObjects } from '../../../runners/remote.ts';
import { ServerConnection } from '../../../runners/server-connection.ts';
import { startRunner } from '../../../runners/slots.ts';
import { warmWorkspaces } from '../../../runners/workspace.ts';
import { heartbeatEveryMs, type QueueAddress, type RunnerInfo } from '../../../runs/fleet.ts';
import { nextStopSignal, serviceLog } from './lifetime.ts';

interface RunnerFlags {
  server: string;
  pool: string;
  slots: number;
  data: string;
  name?: string;
  once?: boolean;
  idle?: number;
  keepArtifacts: number;
}

export function connectionTo(server: string): ServerConnection {
  if (!isWebAddress(server)) {
    throw new UsageError(`--server: "${server}" is not a URL such as http://127.0.0.1:8080.`);
  }
  const token = process.env.FORKWRIGHT_RUNNER_TOKEN;
  if (!token) throw new UsageError("Set FORKWRIGHT_RUNNER_TOKEN to the token of the runner's pool.");
  return new ServerConnection(server.replace(/\/+$/, ''), token);
}

export async function runner(flags: RunnerFlags) {
  const { server, pool, slots, idle, name = `${hostname()}-${process.pid}` } = flags;
  if (flags.once && slots > 1) throw new UsageError('--once takes one job, so it goes with --slots 1.');
  const [connection, log, data] = [connectionTo(server), serviceLog(), resolve(flags.data)];
  const unlock = lockFolder(data);
  const warn = (error: unknown) => log.warn(messageOf(error));
  const greeting: RunnerInfo = { name, pool, slots, platform, version };
  const greet = (body = greeting) => connection.json<QueueAddress>('/runner/hello', { body, once: true });

  const welcome = await retry(() => greet(), {
    when: (error) => !(error instanceof UsageError),
    waitMs(tries, error) {
      if (tries % 30 === 1) log.warn(`waiting, as ${messageOf(error)}`);
      return 1000;
    },
  });
  // The server's own address for Redis may be one that only it can reach.
  const url = process.env.REDIS_URL || welcome.redisUrl;
  await awaitRedis(url);
  const queue = redisQueue({ url, prefix: welcome.queuePrefix, warn });
  const objects = remoteObjects(connection.url, join(data, 'objects'), (text) => log.info(text));
  const site = warmWorkspaces(data, objects);
  await clearAfterLastLife(site.scratch, warn);

  const leaving = new AbortController();
  const stopped = nextStopSignal();
  let leave = () => {};
  const done = new Promise<void>((resolve) => (leave = resolve));
  const remote = remoteClaimer(connection, { name, pool }, leaving.signal);
  const claimer = keepingCopies(remote, join(data, 'artifacts'), flags.keepArtifacts);
  const running = startRunner({
    queue,
    pool,
    slots,
    site,
    warn,
    disk: data,
    async claim(attemptId) {
      const claim = await claimer(attemptId);
      if (claim && flags.once) leave();
      return claim;
    },
  });
  if (idle) setInterval(() => running.idleMs() > idle && leave(), Math.min(idle, 1000));
  const greeter = setInterval(() => greet().catch(warn), heartbeatEveryMs);
  console.log(`Runner ${name} is taking jobs of the pool "${pool}", ${slots} at a time`);

  const handedBack = stopped.then(async () => {
    const again = nextStopSignal();
    log.info('finishing the jobs in hand; a second signal hands them back');
    await again;
    await running.abandon('its runner was stopped');
  });
  await Promise.race([stopped, done]);
  // A claim that is on its way may have been granted, and dropping it would cost that job a lease's time.
  setTimeout(() => leaving.abort(), 5000);
  await Promise.race([running.drain(), handedBack]);
  clearInterval(greeter);
  await greet({ ...greeting, slots: 0 }).catch(warn);
  await queue.close();
  unlock();
  process.exit();
}
