import { platform, version } from '../../../infra/installation.ts';
import type { QueueAddress, RunnerInfo } from '../../../runs/fleet.ts';
import { paint, printJson, stripControls } from '../output.ts';
import { connectionTo } from '../service/runner.ts';
import { type Finding, ok, runCheck, skipped } from './finding.ts';
import { examineGitHub } from './github.ts';
import { examineContainers, examineGit } from './machine.ts';
import { examineRedis } from './redis.ts';
import { examineStorage } from './storage.ts';

interface DoctorFlags {
  repo?: string[];
  data?: string;
  server?: string;
  pool: string;
  json?: boolean;
}

const findingMarks = {
  ok: ['green', '✓'],
  skipped: ['dim', '-'],
  warning: ['yellow', '!'],
  failed: ['red', '✗'],
} as const;

/** What a runner needs of the network: its server, and the Redis that the server names. */
async function examineAsRunner(server: string, pool: string): Promise<Record<string, Finding[]>> {
  let url = process.env.REDIS_URL;
  const greeted = await runCheck(async () => {
    // With no slots, so that the server does not count on us.
    const body: RunnerInfo = { name: 'doctor', pool, slots: 0, platform, version };
    const welcome = await connectionTo(server).json<QueueAddress>('/runner/hello', { body, once: true });
    url ||= welcome.redisUrl;
    return [ok(`${server} accepts runners of the pool "${pool}"`)];
  }, 'Check --server, --pool and FORKWRIGHT_RUNNER_TOKEN.');
  return {
    server: greeted,
    redis: url ? await examineRedis(url) : [skipped('the server did not give its address')],
  };
}

export async function doctor({ repo, data, server, pool, json }: DoctorFlags): Promise<void> {
  const subjects: Record<string, Finding[]> = {
    git: await examineGit(),
    ...(server ? await examineAsRunner(server, pool) : { redis: await examineRedis(process.env.REDIS_URL) }),
    storage: await examineStorage(data, Boolean(server)),
    containers: await examineContainers(),
    ...(!server && { github: await examineGitHub(repo) }),
  };
  const findings = Object.entries(subjects).flatMap(([check, all]) =>
    all.map((each) => ({ check, ...each })),
  );
  process.exitCode = findings.some(({ status }) => status === 'failed') ? 1 : 0;
  if (json) return printJson(findings);
  for (const { check, status, detail, fix } of findings) {
    const [style, sign] = findingMarks[status];
    console.log(`${paint(process.stdout, style, sign)} ${check.padEnd(11)}${stripControls(detail)}`);
    if (fix) console.log(`${' '.repeat(13)}Fix: ${stripControls(fix)}`);
  }
}
