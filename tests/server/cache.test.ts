import { rmSync } from 'node:fs';
import { expect } from 'vitest';
import { stateAt } from '../../runs/run.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

test("a failure outvotes each earlier pass that its scope could read, and a pull request's touches no other", async ({
  github,
  forkwright,
}) => {
  const broken = forkwright.gate('broken');
  const jobs = [{ name: 'Test', inputs: ['src'], command: `test ! -e ${broken.path}` }];
  const workflows = [{ name: 'CI', on: { pullRequest: {}, push: {} }, jobs }];
  github.seed({ ...configWith([], { workflows }), src: 'one' });
  const { coordinator } = (await forkwright.serve()).services;
  async function outcomeOf(id: number) {
    await expect.poll(() => coordinator.get(id)).toBeDefined();
    const { status, cached } = stateAt(await coordinator.finished(id), 0);
    return cached ? 'cached' : status;
  }
  let runs = 0;
  const next = () => outcomeOf(++runs);

  expect(await next()).toBe('passed');
  const pull = github.open({ a: 'one' });
  expect(await next()).toBe('cached');
  broken.open();
  pull.comment('/rerun');
  expect(await next()).toBe('failed');
  pull.push({ a: 'two' });
  expect.soft(await next()).toBe('failed');

  const other = github.open({ b: 'one' });
  expect(await next()).toBe('cached');
  github.push('main', { c: 'one' });
  expect(await next()).toBe('cached');
  const onMain = runs;

  rmSync(broken.path);
  pull.comment('/rerun');
  expect(await next()).toBe('passed');
  pull.push({ a: 'three' });
  expect(await next()).toBe('cached');

  broken.open();
  await coordinator.rerun(onMain, [0]);
  expect(await outcomeOf(onMain)).toBe('failed');
  pull.push({ a: 'four' });
  expect.soft(await next()).toBe('failed');
  other.push({ b: 'two' });
  expect(await next()).toBe('failed');
});
