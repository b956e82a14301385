import { rmSync } from 'node:fs';
import { expect } from 'vitest';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

const description = (pull) => expect.poll(() => pull.status()?.description);
const inTypeScript = (files) => ({
  '.forkwright/config.json': null,
  '.forkwright/config.ts': `export default ${files['.forkwright/config.json']}`,
});

test("the last good policy holds while the default branch's config is wrong, on a new server too", async ({
  github,
  forkwright,
}) => {
  const ran = forkwright.gate('ran');
  const on = (pool) => configWith([{ name: 'Test', pool, command: `echo ${pool} >>${ran.path}` }]);
  const changelog = { check: true, exemptBranches: ['exempt'] };
  const policy = { pools: { signing: { branchesOnly: true } }, changelog };
  github.seed(configWith([{ name: 'Test', command: 'true' }], policy));
  github.push('main', { '.forkwright/config.json': '{ "wrong": 1 }' });
  github.push('main', { '.forkwright/config.json': '{ "pools": { "vault": { "branchesOnly": true } }' });
  const first = await forkwright.serve();
  await description(github.open(on('signing'))).toMatch(/kept for trusted branches/);
  await first.close();
  rmSync(forkwright.data, { recursive: true });

  await forkwright.serve();
  await description(github.open(on('signing'))).toMatch(/kept for trusted branches/);
  await description(github.open(on('vault'), { branch: 'exempt' })).toMatch(
    /"vault" is closed while the config of main is wrong/,
  );
  await description(github.open(on('default'))).toMatch(/^PR Check: the description needs/);
  await expect.poll(ran.lines).toEqual(['default']);
});

test("a pull request's config.ts is not read on a pool that is kept for branches", async ({
  github,
  forkwright,
}) => {
  const sign = { name: 'Sign', pool: 'signing', command: 'true' };
  github.seed(configWith([sign], { pools: { signing: { branchesOnly: true } } }));
  const { services } = await forkwright.serve();
  const pull = github.open(inTypeScript(configWith([{ name: 'Test', command: 'true' }])));
  await description(pull).toBe('1 job passed');
  const pools = await services.db.selectFrom('attempts').select('pool').execute();
  expect(pools).toEqual([{ pool: 'default' }, { pool: 'default' }]);
});
