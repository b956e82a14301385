import { expect, onTestFinished, test, vi } from 'vitest';
import { Pacer } from '../../../infra/forge/github/pacer.ts';

function onFakeClock() {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
}

test("writes stay within GitHub's limits for a minute and an hour, and progress yields first", async () => {
  onFakeClock();
  const pacer = new Pacer(100);
  const times: number[] = [];
  expect(pacer.hasRoom).toBe(true);
  for (let write = 0; write < 1100; write++) void pacer.write(async () => times.push(Date.now()));
  expect(pacer.hasRoom).toBe(false);
  await vi.runAllTimersAsync();
  const shortest = (writes: number) => Math.min(...times.slice(writes).map((at, index) => at - times[index]));
  expect(times).toHaveLength(1100);
  expect(shortest(1)).toBe(100);
  expect(shortest(80)).toBeGreaterThan(60_000);
  expect(shortest(500)).toBeGreaterThan(3_600_000);
});

test('a refusal holds back reads and writes alike', async () => {
  onFakeClock();
  const [pacer, start] = [new Pacer(0), Date.now()];
  pacer.pause(7000);
  const waited = Promise.all([pacer.mayRead().then(Date.now), pacer.write(async () => Date.now())]);
  await vi.runAllTimersAsync();
  expect(await waited).toEqual([start + 7000, start + 7000]);
});
