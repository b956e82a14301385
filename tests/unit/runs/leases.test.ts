import { mkdirSync } from 'node:fs';
import { expect, onTestFinished, vi } from 'vitest';
import { openDatabase } from '../../../infra/db/database.ts';
import { memoryQueue } from '../../../infra/queue/memory.ts';
import { folderStorage } from '../../../infra/storage/folder.ts';
import { Attempts } from '../../../runs/attempts.ts';
import { Coordinator } from '../../../runs/coordinator.ts';
import { Fleet } from '../../../runs/fleet.ts';
import { Logs } from '../../../runs/logs.ts';
import { LeaseLost, leaseMsOf } from '../../../runs/protocol.ts';
import { test } from '../../support/fixtures.ts';
import { job, planOf } from '../plans.ts';

const passed: any = { status: 'passed', durationMs: 1, children: [] };

/** Stops the clock at 0. */
function stopClock() {
  vi.useFakeTimers({ toFake: ['Date'], now: 0 });
  onTestFinished(() => void vi.useRealTimers());
  return (seconds: number) => vi.setSystemTime(seconds * 1000);
}

/** A run whose jobs are all queued, with the attempts 1, 2 and so on. */
async function queued(folder: string, jobs = [job('Test')], { env = {}, trigger = 'local' } = {}) {
  const at = stopClock();
  const [db, storage] = [openDatabase(':memory:'), folderStorage(folder)];
  onTestFinished(() => db.destroy());
  mkdirSync(`${folder}/spool`);
  const coordinator = new Coordinator({
    db,
    storage,
    queue: memoryQueue(),
    gitOf: () => undefined,
    quarantine: async (_run, _position, report) => report,
    warn: expect.unreachable,
  });
  const origin: any = {
    trigger,
    trust: 'local',
    scope: 'local',
    commit: '',
    head: '',
    branch: '',
    title: '',
  };
  const id = await coordinator.start({
    repo: 'acme/engine',
    subject: 'local',
    origin,
    plan: await planOf(jobs),
  });
  const restart = async (gone = false) => {
    const attempts = new Attempts(coordinator, new Logs(storage, `${folder}/spool`), {
      env,
      variableOf: String,
    });
    await attempts.recover(() => gone);
    return attempts;
  };
  return { at, restart, attempts: await restart(), state: async () => (await coordinator.get(id)).states[0] };
}

test.for([
  [undefined, undefined, 30, 'running'],
  [undefined, undefined, 31, 'pending'],
  [undefined, 20, 50, 'running'],
  [undefined, 20, 51, 'pending'],
  ['5s', undefined, 5, 'running'],
  ['5s', 4, 10, 'pending'],
] as const)(
  'a lease of %s, renewed at %s s, is at %s s %s',
  async ([length, renewed, now, status], { folder }) => {
    const { at, attempts, state } = await queued(folder, undefined, { env: { FORKWRIGHT_LEASE: length } });
    const { lease } = await attempts.claim(1, 'slow');
    if (renewed) {
      at(renewed);
      await lease.progress('still here');
    }
    at(now);
    await attempts.expire();
    expect(await state()).toMatchObject({ status, attemptId: status === 'running' ? 1 : 2 });
  },
);

test.for(['soon', '0s', '31s', '10'])('%s is no length for a lease', (text) => {
  expect(() => leaseMsOf({ FORKWRIGHT_LEASE: text })).toThrow(`FORKWRIGHT_LEASE is "${text}"`);
});

test('an attempt is claimed once, from its own pool, and a late result does not count', async ({
  folder,
}) => {
  const { at, attempts, state } = await queued(folder);
  expect(await attempts.claim(1, 'stranger', 'big')).toBeUndefined();
  const late = await attempts.claim(1, 'slow', 'default');
  expect(await attempts.claim(1, 'second')).toBeUndefined();
  at(31);
  await attempts.expire();
  const { lease } = await attempts.claim(2, 'quick');
  await expect(late.lease.finish(passed)).rejects.toThrow(LeaseLost);
  expect([attempts.authorize(1, late.token), attempts.authorize(2, late.token)]).toEqual([
    undefined,
    undefined,
  ]);
  await lease.finish({ ...passed, status: 'failed' });
  expect(await state()).toMatchObject({ status: 'failed', attemptId: 2 });
});

test.for([
  ['local', 6],
  ['release', 1],
] as const)(
  'a %s job whose runners all go silent is an error after %s tries',
  async ([trigger, tries], { folder }) => {
    const { attempts, state } = await queued(folder, undefined, { trigger });
    for (let id = 1; await attempts.claim(id, 'slow'); id++) await attempts.expire(Infinity);
    expect(await state()).toMatchObject({
      status: 'error',
      attemptId: tries,
      reason: 'the runner slow stopped answering',
    });
  },
);

test.for([
  [2, ['failed', 'passed'], { status: 'passed', reason: 'passed on try 2' }],
  [1, ['failed', 'failed'], { status: 'failed' }],
  [0, ['failed'], { status: 'failed' }],
  [2, ['error'], { status: 'error' }],
] as const)('with %s retries, the results %j end as %j', async ([retries, results, end], { folder }) => {
  const { attempts, state } = await queued(folder, [job('Flaky', { retries })]);
  for (const [index, status] of results.entries())
    await (await attempts.claim(index + 1, 'anvil')).lease.finish({ ...passed, status });
  expect(await state()).toMatchObject(end);
});

test("a restart takes back the jobs of the server's own slots at once", async ({ folder }) => {
  const { attempts, restart, state } = await queued(folder);
  await attempts.claim(1, 'own');
  await restart(true);
  expect((await state()).reason).toBe('trying again after: the server was restarted while it ran');
});

test('a restart gives no fresh time to a runner that had gone silent', async ({ folder }) => {
  const { at, attempts, restart } = await queued(folder, [job('Test', { shards: 2 })]);
  await attempts.claim(1, 'silent');
  const { token } = await attempts.claim(2, 'alive');
  const first = await restart();
  at(9);
  await first.authorize(2, token).lease.progress('still here');
  await first.expire();
  const second = await restart();
  expect([...second.held.values()].map(({ expiresAt }) => expiresAt)).toEqual([15_000, 24_000]);
  at(16);
  await second.expire();
  expect([...second.held.keys()]).toEqual([2]);
});

test.for([
  ['big', 1, 30, true],
  ['big', 1, 31, false],
  ['big', 0, 0, false],
  ['small', 1, 0, false],
  ['*', 1, 0, true],
] as const)(
  'a runner of %s with %s slots, silent for %s s, serves "big": %s',
  ([pool, slots, now, serves]) => {
    const [at, fleet] = [stopClock(), new Fleet()];
    for (const count of [1, slots])
      fleet.heartbeat({ name: 'anvil', pool, slots: count, platform: '', version: '' });
    at(now);
    expect(fleet.serves('big')).toBe(serves);
  },
);
