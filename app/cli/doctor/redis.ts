import { checkRedis } from '../../../infra/queue/bullmq.ts';
import { type Finding, failed, ok, runCheck, skipped, warning } from './finding.ts';

export async function examineRedis(url: string | undefined): Promise<Finding[]> {
  if (!url) return [skipped('REDIS_URL is not set, so the server runs jobs itself')];
  return runCheck(async () => {
    // From INFO, since hosted services turn CONFIG off.
    const info = await checkRedis(url);
    const { redis_version: version = '', maxmemory_policy: policy } = info;
    const { host, password } = new URL(url);
    return [
      Number.parseFloat(version) >= 6.2
        ? ok(`Redis ${version} answers at ${host}`)
        : failed(`Redis ${version} is too old for the queue`, 'Install Redis 6.2 or later.'),
      policy &&
        policy !== 'noeviction' &&
        failed(
          `maxmemory-policy is ${policy}, so Redis may drop parts of a queue`,
          'Set "maxmemory-policy noeviction" in redis.conf, and restart Redis.',
        ),
      (info.role === 'slave' || info.cluster_enabled === '1') &&
        failed('it is a replica, or part of a cluster', 'Point REDIS_URL at a single primary.'),
      !password &&
        warning(
          'it needs no password, so a job that can reach it can disturb the queue',
          'Set "requirepass" in redis.conf, and REDIS_URL=redis://:PASSWORD@host:6379.',
        ),
    ].filter((finding) => typeof finding === 'object');
  }, 'Start Redis, and check the host, port and password in REDIS_URL.');
}
