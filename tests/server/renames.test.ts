import { expect } from 'vitest';
import { lines } from '../backports/histories.ts';
import { must, Project, test } from '../backports/project.ts';
import { configWith } from '../support/repository.ts';
import { forkOf } from '../upstream/forks.ts';

const named = (...repo: string[]) => ({ flags: { repo } });

test('renaming the default branch loses no backport', async ({ github, forkwright, project }) => {
  const source = forkOf(
    github,
    { 'a.c': lines() },
    { workflows: [], backports: { branches: ['2[0-9].*'], paused: ['25.3'] } },
  );
  for (const branch of ['25.3', '25.4']) github.branch(branch);
  await project.serve();
  const theirs = source.merge({ theirs: '1' });
  await forkwright.api('/upstream/backport', { pullRequest: `${theirs.number}`, branches: ['main'] });
  const taken = await project.pull({ number: 'upstream-1' }, 'main');
  const waiting = github.merge({ one: '1' }, must);
  const wanted = await project.states(waiting);
  expect(wanted).toEqual({ '25.3': 'queued', '25.4': 'open' });

  github.webhooks('drop', { times: 'always' });
  const unheard = github.merge({ two: '1' }, must);
  await github.heal();
  github.renameBranch('main', 'trunk');
  const next = github.merge({ three: '1' }, must);
  expect([await project.states(waiting), await project.states(next)]).toEqual([wanted, wanted]);
  taken.merge();
  expect(await project.states({ number: 'upstream-1' })).toEqual({ trunk: 'merged' });

  // A clone that is behind brings the old name back, and the server is away for a second rename.
  await project.server.close();
  github.branch('main', '25.3');
  const astray = github.merge({ four: '1' }, { ...must, base: 'main' });
  github.renameBranch('trunk', 'develop');
  await project.serve();
  for (const fix of [waiting, unheard, next]) expect(await project.states(fix)).toEqual(wanted);
  const titles = github.pulls({ base: '25.4' }).map(({ title }) => Number(/#(\d+)/.exec(title)[1]));
  expect(titles).toEqual([waiting.number, next.number, unheard.number]);
  expect(titles).not.toContain(astray.number);
});

test('a renamed release branch keeps its backports', async ({ github, project }) => {
  await project.begin().serve();
  const [declined, open] = [github.merge({ one: '1' }, must), github.merge({ two: '1' }, must)];
  await project.idle();
  declined.comment('/backport decline 25.3 too risky');
  expect(await project.states(declined)).toEqual({ '25.3': 'declined' });

  github.renameBranch('25.3', '25.3-lts');
  expect(await project.states(declined)).toEqual({ '25.3-lts': 'declined' });
  expect(await project.states(open)).toEqual({ '25.3-lts': 'open' });
  const backport = await project.pull(open, '25.3-lts');
  backport.merge();
  expect(await project.states(open)).toEqual({ '25.3-lts': 'merged' });
  expect(github.pulls()).toHaveLength(4);
});

test('a renamed default branch keeps its history and cache, and its old name is not trusted', async ({
  github,
  forkwright,
}) => {
  const ran = forkwright.gate('ran');
  const jobs = [{ name: 'Test', inputs: ['a.c'], command: `echo ran >>${ran.path}` }];
  const config = { workflows: [{ name: 'CI', on: { push: {} }, jobs }] };
  github.seed({ 'a.c': '1', '.forkwright/config.json': JSON.stringify(config) });
  const { services } = await forkwright.serve();
  const history = () => services.db.selectFrom('variantRuns').select(['branch', 'runId']).execute();
  await expect.poll(history).toEqual([{ branch: 'main', runId: 1 }]);

  github.renameBranch('main', 'trunk');
  await expect.poll(history).toContainEqual({ branch: 'trunk', runId: 1 });
  await expect
    .poll(async () => (await forkwright.api('/runs')).runs[0])
    .toMatchObject({ id: 2, status: 'passed' });
  expect(ran.lines()).toHaveLength(1);
  const { repository } = services.served.get(github.name);
  expect(await repository.isTrusted(await repository.policy(), 'main')).toBe(false);
});

test('a name in another case is the same repository', async ({ github, forkwright, project }) => {
  const ran = forkwright.gate('ran');
  const job = { name: 'Test', secrets: ['KEY'], command: `echo "key=$KEY" >>${ran.path}` };
  const source = forkOf(
    github,
    { 'a.c': lines() },
    {
      workflows: [{ name: 'CI', on: { pullRequest: { branches: ['main'] } }, jobs: [job] }],
      secrets: { KEY: { pullRequests: true } },
    },
  );
  const marker = github.open({ version: '25.3' }, { branch: '25.3', labels: ['release'] });
  const fix = github.merge({ one: '1' }, must);
  await project.serve({ ...named('ACME/Engine'), env: { FORKWRIGHT_SECRET_KEY: 'sesame' } });
  source.push('main', { news: 'one' });
  await forkwright.api('/upstream/sync', {});
  await expect.poll(() => ran.lines().length).toBeGreaterThan(0);
  expect.soft(ran.lines()).toEqual(['key=']);
  expect.soft(marker.status()).toBeUndefined();
  expect.soft(await project.table()).toMatchObject({ repo: 'acme/engine', rows: [{ number: fix.number }] });
  expect(await project.states(fix)).toEqual({ '25.3': 'open' });
});

test('a repository keeps its state under every name, and a new one under its old name gets none', async ({
  github,
  forkwright,
  project,
}) => {
  const { env: asApp } = github.app();
  const env = { ...asApp, GITHUB_TOKEN: undefined };
  github.state.settings.private = true;
  await project.begin().serve({ env });
  const declined = github.merge({ one: '1' }, must);
  await project.idle();
  declined.comment('/backport decline 25.3 too risky');
  const stateIn = async (repo: string) => {
    await project.idle();
    const { rows } = await forkwright.api(`/backports?repo=${repo}`);
    return Object.fromEntries(rows.map(({ number, cells }) => [number, cells[0].state]));
  };
  const wanted = { [declined.number]: 'declined' };
  expect(await stateIn('acme/engine')).toEqual(wanted);

  github.renameRepository('acme/motor');
  wanted[github.merge({ two: '1' }, must).number] = 'open';
  expect(await stateIn('acme/engine')).toEqual(wanted);
  expect(await stateIn('acme/motor')).toEqual(wanted);

  // No webhook tells of the move, and the name is taken at once.
  github.webhooks('drop', { event: 'repository' });
  github.renameRepository('corp/motor');
  const heir = github.addRepository('acme/motor');
  new Project(heir as any, forkwright).begin({ files: { other: '1' } });
  const theirs = heir.merge({ three: '1' }, must);
  await project.idle();
  wanted[github.merge({ four: '1' }, must).number] = 'open';
  expect(await stateIn('corp/motor')).toEqual(wanted);
  expect(heir.pulls()).toHaveLength(1);

  await project.server.close();
  github.renameRepository('corp/Drive');
  await project.serve({ env, ...named('acme/engine') });
  expect(await project.table()).toMatchObject({ repo: 'corp/Drive' });
  expect(await stateIn('acme/engine')).toEqual(wanted);

  await project.server.close();
  heir.renameRepository('corp/spare');
  github.renameRepository('corp/old-drive');
  heir.renameRepository('corp/drive');
  await project.serve({ env, ...named('corp/drive') });
  expect(await stateIn('corp/drive')).toEqual({ [theirs.number]: 'open' });
  await project.restart({ env, ...named('corp/drive', 'corp/old-drive', 'acme/engine') });
  expect([...project.server.services.served.keys()]).toEqual(['corp/drive', 'corp/old-drive']);
  expect(await stateIn('corp/drive')).toEqual({ [theirs.number]: 'open' });
  expect(await stateIn('corp/old-drive')).toEqual(wanted);
  expect(github.pulls({ base: '25.3' })).toHaveLength(3);
});

test("a job finds its kept files after a rename, and never those of the name's last owner", async ({
  github,
  forkwright,
}) => {
  const seen = forkwright.gate('seen');
  const command = `mkdir -p build; echo x >>build/runs; grep -c x build/runs >>${seen.path}`;
  const jobs = [{ name: 'Build', keep: ['build'], command }];
  const files = {
    '.forkwright/config.json': JSON.stringify({ workflows: [{ name: 'CI', on: { push: {} }, jobs }] }),
  };
  async function runIn(repo: string) {
    const server = await forkwright.serve({ flags: { repo: [repo], slots: 1 } });
    const count = seen.lines().length;
    await expect.poll(() => seen.lines()).toHaveLength(count + 1);
    await expect.poll(async () => (await forkwright.api('/runs')).runs[0].status).toBe('passed');
    await server.close();
  }
  github.seed(files);
  await runIn('acme/engine');
  github.renameRepository('acme/motor');
  github.push('main', { a: '1' });
  await runIn('acme/motor');
  github.addRepository('acme/engine').seed(files);
  await runIn('acme/engine');
  expect(seen.lines()).toEqual(['1', '2', '1']);
});

test('a server starts without GitHub, unless only GitHub can say whose data it has', async ({
  github,
  forkwright,
  project,
}) => {
  project.begin();
  github.fail({ status: 502, times: 'always' });
  project.server = await forkwright.serve(named('acme/Engine'));
  await github.heal();
  const fix = github.merge({ one: '1' }, must);
  expect(await project.states(fix)).toEqual({ '25.3': 'open' });
  await project.server.close();

  github.fail({ status: 502, times: 'always' });
  await expect(forkwright.serve(named('acme/motor'))).rejects.toThrow(/GitHub did not answer.*acme\/motor/);
  project.server = await forkwright.serve(named('ACME/engine'));
  await github.heal();
  expect(await project.table()).toMatchObject({ rows: [{ number: fix.number }] });
  await project.server.close();

  github.renameRepository('corp/engine');
  github.addRepository('acme/engine').state.roles.set('bot', 'read');
  await expect(forkwright.serve(named('acme/engine'))).rejects.toThrow('is now another repository');

  github.fail({ status: 502, times: 5 });
  project.server = await forkwright.serve(named('corp/engine'));
  expect(await project.table()).toMatchObject({ rows: [{ number: fix.number }] });
});

test('a private fork follows the renames of its public repository', async ({
  github,
  forkwright,
  project,
}) => {
  const config = (more = {}) => configWith([{ name: 'Test', command: 'true' }], more);
  github.seed(config());
  const cloud = github.addRepository('acme/cloud', { private: true });
  cloud.git('fetch', '--quiet', github.path, 'main:main');
  cloud.push(
    'main',
    config({ upstream: { repository: github.name, keep: ['.forkwright'], privateFork: {} } }),
  );
  await project.serve(named(github.name, cloud.name));
  await project.server.close();
  const merged = github.merge({ one: '1' });
  github.renameRepository('acme/motor');
  github.renameBranch('main', 'trunk');
  cloud.git('fetch', '--quiet', github.path, 'trunk');
  const identity = ['-c', 'user.name=writer', '-c', 'user.email=writer@example.com'];
  const parents = ['-p', 'main', '-p', merged.mergeCommit];
  const sync = cloud.git(...identity, 'commit-tree', ...parents, '-m', 'Sync', 'main^{tree}');
  cloud.git('update-ref', 'refs/heads/main', sync);

  const pull = github.open({ two: '1' });
  await project.serve(named(github.name, cloud.name));
  expect(await forkwright.api(`/upstream?repo=${cloud.name}`)).not.toHaveProperty('problem');
  await expect.poll(() => pull.status('Sync')?.state).toBe('success');
  expect(merged.labels).toHaveLength(1);
});
