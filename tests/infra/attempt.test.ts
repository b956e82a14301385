import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeEach, expect, vi } from 'vitest';
import { platform } from '../../infra/installation.ts';
import { memoryQueue } from '../../infra/queue/memory.ts';
import { Attempt } from '../../runners/attempt.ts';
import { keepingCopies } from '../../runners/copies.ts';
import { remoteClaimer } from '../../runners/remote.ts';
import { ServerConnection } from '../../runners/server-connection.ts';
import { startRunner } from '../../runners/slots.ts';
import { jobSchema } from '../../workflows/config/job.ts';
import { test } from '../support/fixtures.ts';

// The clock runs as usual, and a test moves it on once the attempt is stuck.
beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true }));
afterEach(() => void vi.useRealTimers());

const hour = 3_600_000;
const never = () => new Promise<never>(() => {});
const need = {
  name: 'Build',
  kind: 'command',
  folder: 'Build',
  artifacts: { sha256: 'a'.repeat(64), size: 9 },
};
const leavesFile = 'echo made >"$FORKWRIGHT_OUT/file"';

/** A claim and a site that do as `parts` says, and otherwise behave. */
function setUp(folder: string, parts: any = {}) {
  const { command = 'true', needs = [], prepare = async () => folder, attemptId = 1 } = parts;
  const reports = [];
  const assignment = {
    attemptId,
    platform,
    needs,
    name: 'Job',
    job: jobSchema.parse({ name: 'Job', command, timeout: '1h' }),
    origin: { trust: 'member', commit: 'c'.repeat(40) },
    quotas: { log: 1 << 20, artifacts: 2 ** 50 },
    shard: { index: 1, count: 1 },
    matrix: {},
    request: {},
    secrets: {},
    inputs: {},
    inherited: {},
  };
  const lease = {
    watch: never,
    appendLog: async () => {},
    upload: (archive) => finished(archive.resume()),
    finish: async (report) => void reports.push(report),
    ...parts.lease,
  };
  const site: any = {
    scratch: folder,
    env: { PATH: process.env.PATH },
    prepare,
    caches: () => ({ own: folder }),
  };
  return { claim: { assignment, token: '', lease } as any, site, reports };
}

function latch() {
  let open: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  const hang = () => {
    open();
    return never();
  };
  return { open, opened, hang };
}

const endings = {
  'time-out': () => vi.advanceTimersByTimeAsync(hour),
  cancel: (attempt: Attempt) => attempt.stop({ status: 'cancelled', reason: 'by a person' }),
};

const phases: Record<string, [doing: string, parts: (stuck: ReturnType<typeof latch>) => object]> = {
  workspace: ['preparing its workspace', ({ hang }) => ({ prepare: hang })],
  'request for a need': [
    'fetching the artifacts that it needs',
    ({ hang }) => ({ needs: [need], lease: { download: hang } }),
  ],
  'download of a need': [
    'fetching the artifacts that it needs',
    ({ open }) => ({
      needs: [need],
      lease: { download: async () => new PassThrough().on('newListener', open) },
    }),
  ],
  packing: [
    'storing its artifacts',
    ({ open }) => ({
      command: 'dd if=/dev/null of="$FORKWRIGHT_OUT/huge" bs=1048576 seek=1000000',
      lease: { upload: (archive) => finished(archive.on('data', open)) },
    }),
  ],
  upload: ['storing its artifacts', ({ hang }) => ({ command: leavesFile, lease: { upload: hang } })],
};

for (const [how, end] of Object.entries(endings)) {
  for (const [phase, [doing, parts]] of Object.entries(phases)) {
    test(`a ${how} ends an attempt that is stuck in the ${phase}`, async ({ folder }) => {
      const stuck = latch();
      const { claim, site, reports } = setUp(folder, parts(stuck));
      const attempt = new Attempt(claim, site);
      const ended = attempt.run(0, Promise.resolve());
      await stuck.opened;
      await end(attempt);
      await vi.advanceTimersByTimeAsync(2000);
      await ended;
      expect(reports).toMatchObject([
        how === 'cancel'
          ? { status: 'cancelled', reason: 'by a person' }
          : { status: 'failed', reason: `timed out after 1h while ${doing}` },
      ]);
    });
  }

  test(`a ${how} ends an attempt whose report is not taken`, async ({ folder }) => {
    const stuck = latch();
    const { claim, site } = setUp(folder, { lease: { finish: stuck.hang } });
    const attempt = new Attempt(claim, site);
    const ended = expect(attempt.run(0, Promise.resolve())).rejects.toThrow('took too long');
    await stuck.opened;
    await end(attempt);
    await vi.advanceTimersByTimeAsync(30_000);
    await ended;
  });

  test(`a ${how} ends an attempt whose log is not taken, and it is not green`, async ({ folder }) => {
    const stuck = latch();
    const { claim, site, reports } = setUp(folder, {
      command: 'echo text',
      lease: { appendLog: stuck.hang },
    });
    const attempt = new Attempt(claim, site);
    const ended = attempt.run(0, Promise.resolve());
    await stuck.opened;
    await end(attempt);
    // The first piece may have been sent before the command had ended.
    while (reports.length === 0) await Promise.all([vi.advanceTimersByTimeAsync(hour), sleep(10)]);
    await ended;
    expect(reports[0].status).not.toBe('passed');
    expect(reports[0].reason).toContain('its log could not be stored');
  });
}

test('a cancel ends an attempt whose container engine does not answer', async ({ folder }) => {
  const [engine, asked] = [join(folder, 'podman'), join(folder, 'asked')];
  writeFileSync(asked, '');
  writeFileSync(engine, `#!/bin/sh\necho $$ >'${asked}'\nexec sleep 600\n`, { mode: 0o755 });
  vi.stubEnv('FORKWRIGHT_CONTAINER_ENGINE', engine);
  // An engine that another test has found is remembered by its module.
  vi.resetModules();
  const fresh = await import('../../runners/attempt.ts');
  const { claim, site, reports } = setUp(folder);
  claim.assignment.images = { started: [], sources: [], mirrors: {} };
  const attempt = new fresh.Attempt(claim, site);
  const ended = attempt.run(0, Promise.resolve());
  while (readFileSync(asked).length === 0) await sleep(10);
  try {
    attempt.stop({ status: 'cancelled', reason: 'by a person' });
    await ended;
  } finally {
    process.kill(Number(readFileSync(asked)));
    vi.unstubAllEnvs();
    vi.resetModules();
  }
  expect([reports[0].status, attempt.overdue]).toEqual(['cancelled', undefined]);
});

test('a cancel closes the connection of a download that has stalled, and frees the copy for others', async ({
  folder,
}) => {
  const stuck = latch();
  const { claim, site, reports } = setUp(folder, { needs: [need] });
  let closed: Promise<unknown>;
  const server = createServer((request, response) => {
    if (request.url === '/runner/claim') return void response.end(JSON.stringify(claim));
    closed = once(response, 'close');
    response.write('some', stuck.open);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const line = new ServerConnection(`http://127.0.0.1:${(server.address() as any).port}`, '');
  const remote = remoteClaimer(line, { name: 'runner', pool: 'default' }, new AbortController().signal);
  const { download } = (await keepingCopies(remote, join(folder, 'copies'), 100)(1)).lease;
  const attempt = new Attempt({ ...claim, lease: { ...claim.lease, download } }, site);
  const ended = attempt.run(0, Promise.resolve());
  await stuck.opened;
  endings.cancel(attempt);
  await Promise.all([ended, closed]);
  server.close().closeAllConnections();
  expect([reports[0].status, attempt.overdue]).toEqual(['cancelled', undefined]);
});

test('nothing follows a piece of the log that was lost, and the job is tried again', async ({ folder }) => {
  const offsets = [];
  async function appendLog(offset: number) {
    if (offsets.push(offset) === 1) throw new Error('no space left');
  }
  const command = `trap 'echo last; exit' TERM; echo first; sleep 600 & wait`;
  const { claim, site, reports } = setUp(folder, { command, lease: { appendLog } });
  await new Attempt(claim, site).run(0, Promise.resolve());
  expect(offsets).toEqual([0]);
  const reason = expect.stringContaining('its log could not be stored: no space left');
  expect(reports).toMatchObject([{ status: 'error', transient: true, reason }]);
});

test('a slot whose workspace is still being written to is given to no other job', async ({ folder }) => {
  const [stuck, freed, slots] = [latch(), latch(), []];
  async function prepare(_: unknown, { slot }) {
    if (slots.push(slot) > 1) return folder;
    stuck.open();
    await freed.opened;
    return folder;
  }
  const jobs = [1, 2, 3].map((attemptId) => setUp(folder, { attemptId, prepare }));
  const queue = memoryQueue();
  const claim = async (id: number) => jobs[id - 1].claim;
  const runner = startRunner({
    queue,
    pool: 'default',
    slots: 1,
    claim,
    site: jobs[0].site,
    warn: console.error,
  });
  const offer = (id: number) => queue.add([{ id, pool: 'default', priority: 1 }]);
  const reported = async (id: number) => {
    while (jobs[id - 1].reports.length === 0) await sleep(10);
  };
  await offer(1);
  await stuck.opened;
  await vi.advanceTimersByTimeAsync(hour + 2000);
  await offer(2);
  await reported(2);
  freed.open();
  await sleep(0);
  await offer(3);
  await reported(3);
  await runner.drain();
  expect(slots).toEqual([0, 1, 0]);
});
