import { expect } from 'vitest';
import { storedValue } from '../../infra/db/stored-value.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

const noting = (ran, text) => [{ name: 'Note', command: `echo "${text}" >>${ran.path}` }];

test("a push runs on trusted branches, and one with no config uses the default branch's", async ({
  github,
  forkwright,
}) => {
  const ran = forkwright.gate('ran');
  github.seed({ a: 'one' });
  github.branch('25.3');
  const workflows = [{ name: 'Branch', on: { push: {} }, jobs: noting(ran, '$FORKWRIGHT_BRANCH $(cat a)') }];
  github.push('main', configWith([], { workflows, backports: { branches: ['2[0-9].*'] } }));
  await forkwright.serve();
  await expect.poll(() => ran.lines().sort()).toEqual(['25.3 one', 'main one']);
  github.push('feature', { a: 'unmerged' });
  github.push('25.3', { a: 'two' });
  await expect.poll(() => github.statuses('25.3')['Branch Check']?.state).toBe('success');
  expect(ran.lines().slice(2)).toEqual(['25.3 two']);
  expect(github.statuses('25.3')['Mergeable Check']).toBeUndefined();
});

test('a pull request runs the workflows of its base branch', async ({ github, forkwright }) => {
  const ran = forkwright.gate('ran');
  const workflows = [
    { name: 'PR', on: { pullRequest: { branches: ['!2*'] } }, jobs: noting(ran, 'usual') },
    { name: 'Backport', on: { pullRequest: { branches: ['2*'] } }, jobs: noting(ran, 'backport') },
  ];
  github.seed(configWith([], { workflows }));
  github.branch('25.3');
  await forkwright.serve();
  const pull = github.open({ a: 'one' }, { base: '25.3' });
  await expect.poll(ran.lines).toEqual(['backport']);
  pull.edit({ base: 'main' });
  await expect.poll(ran.lines).toEqual(['backport', 'usual']);
});

test("a pull request's own config does not get it past the tests", async ({ github, forkwright }) => {
  const config = (command: string, branches = ['main']) => {
    const jobs = [{ name: 'Docs', when: { changed: ['docs/**'] }, command }];
    return configWith([], { workflows: [{ name: 'PR', on: { pullRequest: { branches } }, jobs }] });
  };
  github.seed(config('true'));
  const [broken, mistyped] = [github.open(config('false')), github.open(config('true', ['mian']))];
  await forkwright.serve();
  await expect.poll(() => broken.status()?.state).toBe('failure');
  await expect
    .poll(() => mistyped.status())
    .toMatchObject({ state: 'failure', description: expect.stringContaining('no workflow') });
});

test('a merge group is judged on its own commit', async ({ github, forkwright }) => {
  const workflows = [
    { name: 'Queue', on: { mergeQueue: {} }, jobs: [{ name: 'Both', command: 'test -e a -a -e b' }] },
  ];
  github.seed(configWith([], { workflows }));
  const pull = github.open({ a: 'one' });
  github.push('main', { b: 'one' });
  await forkwright.serve();
  await expect.poll(() => pull.status()?.description).toBe('No workflow applies to this change');
  const group = pull.enqueue();
  await expect
    .poll(() => github.statuses(group.head_sha)['Mergeable Check']?.description)
    .toBe('1 job passed');
});

test('a merge group that no workflow covers runs those of pull requests', async ({ github, forkwright }) => {
  github.seed(configWith([{ name: 'Alone', command: 'test ! -e a -o ! -e b' }]));
  await forkwright.serve();
  const pull = github.open({ a: 'one' });
  await expect.poll(() => pull.status()?.state).toBe('success');
  github.push('main', { b: 'one' });
  const group = pull.enqueue();
  await expect
    .poll(() => github.statuses(group.head_sha)['Mergeable Check']?.description)
    .toBe('Alone failed');
});

test("a conflict's draft that no workflow covers is never green", async ({ github, forkwright }) => {
  const backports = { branches: ['25.3'], conflictPrefix: 'clash' };
  github.seed({ ...configWith([], { workflows: [], backports }), a: 'one' });
  github.push('25.3', { a: 'old' });
  github.merge({ a: 'fixed' }, { labels: ['pr-must-backport'] });
  await forkwright.serve();
  const draft = () => github.pulls({ label: 'pr-cherrypick' })[0];
  await expect
    .poll(() => draft()?.status())
    .toMatchObject({ state: 'pending', description: expect.stringContaining("conflict's draft") });
  expect(github.writes.filter(({ body }) => body?.state === 'success')).toEqual([]);
});

test("a conflict's draft is tested as its release branch would be", async ({ github, forkwright }) => {
  const jobs = [{ name: 'Fixed', command: 'grep fixed a' }];
  const workflows = [{ name: 'Backport', on: { pullRequest: { branches: ['25.3'] } }, jobs }];
  github.seed({ ...configWith([], { workflows, backports: { branches: ['25.3'] } }), a: 'one' });
  github.push('25.3', { a: 'old' });
  github.merge({ a: 'fixed' }, { labels: ['pr-must-backport'] });
  await forkwright.serve();
  const draft = () => github.pulls({ label: 'pr-cherrypick' })[0];
  await expect.poll(() => draft()?.status()?.description).toMatch(/^It conflicts with cherrypick\/25.3/);
  draft().push({ a: 'old' });
  await expect.poll(() => draft().status()?.description).toBe('Fixed failed');
});

test('only the configured label, on a release branch, spares a pull request its run', async ({
  github,
  forkwright,
}) => {
  const ran = forkwright.gate('ran');
  github.seed(configWith(noting(ran, '$(cat a)'), { backports: { labels: { release: 'line' } } }));
  const open = (branch, label) => github.open({ a: branch }, { branch, labels: [label] });
  const marker = open('25.3', 'line');
  const ordinary = [open('25.4', 'release'), open('bump-zlib-1.3', 'release'), open('bump-xz-5.8', 'line')];
  await forkwright.serve();
  await expect
    .poll(() => ordinary.map((pull) => pull.status()?.state))
    .toEqual(['success', 'success', 'success']);
  expect(ran.lines().sort()).toEqual(['25.4', 'bump-xz-5.8', 'bump-zlib-1.3']);
  expect(marker.status()).toBeUndefined();

  ordinary[0].label('line');
  await expect.poll(() => ordinary[0].status().description).toMatch(/marks a release branch/);
});

test("a writers' merge group keeps its secrets when a runner reads its config", async ({
  github,
  forkwright,
}) => {
  const jobs = [{ name: 'Licensed', secrets: ['KEY'], command: 'test "$KEY" = sesame' }];
  const workflows = [{ name: 'Queue', on: { mergeQueue: {} }, jobs }];
  const config = { workflows, secrets: { KEY: { pullRequests: true } } };
  github.seed(configWith([], config));
  await forkwright.serve({ env: { FORKWRIGHT_SECRET_KEY: 'sesame' } });
  const pull = github.open({
    '.forkwright/config.json': null,
    '.forkwright/config.ts': `export default ${JSON.stringify(config)}`,
  });
  await expect.poll(() => pull.status()?.state).toBe('success');
  const group = pull.enqueue();
  const check = () => github.statuses(group.head_sha)['Mergeable Check'];
  await expect.poll(() => check()?.state).toMatch(/success|failure/);
  expect(check().description).toBe('1 job passed');
});

test('a schedule fires once for the times it missed, and a person starts a workflow with typed inputs', async ({
  github,
  forkwright,
}) => {
  const ran = forkwright.gate('ran');
  const on = {
    schedule: { cron: '0 3 1 1 *' },
    manual: { inputs: { rounds: { type: 'number', default: 1 } } },
  };
  github.seed(
    configWith([], {
      workflows: [{ name: 'Yearly', on, jobs: noting(ran, '$FORKWRIGHT_TRIGGER $INPUT_ROUNDS') }],
    }),
  );
  const { services } = await forkwright.serve({ flags: { sweep: 200 } });
  const last = storedValue(services.db, github.name, 'schedule Yearly on main');
  await expect.poll(last.get).toBeDefined();
  await last.set(0);
  await expect.poll(ran.lines).toEqual(['schedule 1']);

  const { branches } = services.served.get(github.name).watch;
  const start = (inputs) => branches.startByHand({ workflow: 'Yearly', inputs, actor: 'writer' });
  await expect(start({ rounds: 'many' })).rejects.toThrow('The input "rounds" must be a number, not "many".');
  await services.coordinator.finished(await start({ rounds: 7 }));
  expect(ran.lines()).toEqual(['schedule 1', 'manual 7']);
});
