import { expect } from 'vitest';
import { storedValue } from '../../infra/db/stored-value.ts';
import { sha256 } from '../../infra/digest.ts';
import { storageKey } from '../../runs/run.ts';
import { test } from '../support/server.ts';
import {
  assetsOf,
  building,
  config,
  entry,
  eventually,
  isReleaseWrite,
  judged,
  releasesOf,
  seedLine,
  tagsOf,
  testing,
  versionFile,
  versionPath,
} from './engine.ts';

test('an LTS patch waits for its fix, and then publishes what was tested', async ({ github, forkwright }) => {
  const [tested, published] = [forkwright.gate('tested'), forkwright.gate('published')];
  const packages = {
    name: 'Packages',
    on: { release: {} },
    jobs: [
      {
        name: 'Push',
        secrets: ['KEY'],
        command: `echo "$INPUT_TAG $INPUT_LATEST $KEY $(cat "$FORKWRIGHT_IN/Build/engine")" >>${published.path}`,
      },
    ],
  };
  const noting = { ...testing, command: `cat "$FORKWRIGHT_IN/Build/engine" >>${tested.path}` };
  const on = { push: { branches: ['2*'] }, pullRequest: { branches: ['2*'] } };
  seedLine(github, '25.3.2', { on, jobs: [building, noting], workflows: [packages], secrets: { KEY: {} } });
  github.tag('v25.3.1.9-lts');
  github.api('PUT ~/immutable-releases');
  await forkwright.serve({ env: { FORKWRIGHT_SECRET_KEY: 'open-sesame' } });
  const { dryRun, start, command } = releasesOf(forkwright);
  const body = entry('Bug Fix', 'Check the bound in `parse()`.');
  const fix = github.merge(
    { 'src/engine': 'fixed' },
    { as: 'ada', title: 'Bound', body, labels: ['pr-must-backport'] },
  );
  github.push('25.3', { 'notes.txt': 'one' }, { message: 'Add notes' });
  await eventually(() => github.pulls({ base: '25.3' })[0]?.status()?.state).toBe('success');
  await judged(github, '25.3');
  expect((await forkwright.api('/backports')).branches).toMatchObject([{ name: '25.3', lts: true }]);
  const early = github.tip('25.3');
  await expect(start()).rejects.toThrow(/409.*#1 \(Bound\) must be backported to 25.3, and has not landed/);

  const commit = github.pulls({ base: '25.3' })[0].merge();
  await judged(github, '25.3');
  await eventually(async () => (await dryRun()).blockers).toEqual([]);
  expect((await dryRun({ commit: early })).blockers).toMatchObject([
    { reason: expect.stringContaining('landed after this commit') },
  ]);
  const preview = await command('patch', '--dry-run');
  expect(preview.stdout).toMatch(/Tag +v25.3.2.2-lts\n[\s\S]*Check the bound[\s\S]*Nothing blocks it/);
  expect(tagsOf(github)).toEqual(['v25.3.1.9-lts']);

  const { code, stdout } = await command('patch', '--branch', '25.3', '--json');
  const tag = 'v25.3.2.2-lts';
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({
    code: 0,
    status: 'done',
    tag,
    workflows: [{ status: 'passed' }],
  });
  expect([github.tip(tag), github.git('cat-file', '-t', tag)]).toEqual([commit, 'tag']);
  const [release] = github.releases();
  expect(release).toMatchObject({ tag_name: tag, draft: false });
  expect(release.body).toMatch(
    /### Bug Fix\n\n- Check the bound in `parse\(\)`\. \[#1\].*\[ada\].*backported in \[#2\]/,
  );
  expect(() => github.api('GET ~/releases/latest')).toThrow();

  const files = assetsOf(github, tag);
  const provenance = JSON.parse(files['provenance.json']);
  expect(files.SHA256SUMS).toBe(`${sha256(files.engine)}  engine\n`);
  expect(provenance.subject).toMatchObject([{ name: 'engine', digest: { sha256: sha256(files.engine) } }]);
  expect(provenance.predicate.buildDefinition.resolvedDependencies[0].digest.gitCommit).toBe(commit);
  // The pull request's run built the same source first.
  const [ofPull, ofBranch] = tested.lines().filter((line) => line.startsWith('fixed'));
  expect([files.engine.trim(), files.engine.trim() === ofPull]).toEqual([ofBranch, false]);
  expect(published.lines()).toEqual([`${tag} false open-sesame ${ofBranch}`]);
  expect(github.read('25.3', versionPath)).toContain(
    `SET(VERSION_PATCH 3)\nSET(VERSION_GITHASH ${commit})\nSET(VERSION_DESCRIBE v25.3.3.1-lts)\nSET(VERSION_STRING 25.3.3.1)`,
  );
  await eventually(() => fix.comments().join()).toContain(tag);

  // A fix that the bot has not heard of blocks too, and so does one picked by hand after the commit.
  github.webhooks('drop', { times: 'always' });
  github.push('25.3', { 'notes.txt': 'two' });
  const before = github.tip('25.3');
  const late = github.merge({ late: 'fix' }, { labels: ['pr-must-backport'] });
  const ofLate = async () =>
    (await dryRun({ commit: before })).blockers.find(({ id }) => id === `fix ${late.number}`)?.reason;
  expect(await ofLate()).toContain('must be backported to 25.3');
  github.push(
    '25.3',
    { late: 'fix' },
    { message: `Late\n\n(cherry picked from commit ${late.mergeCommit})` },
  );
  github.heal();
  late.comment('/backport 25.3');
  await eventually(ofLate).toContain('landed after this commit');
});

test('what no override can mend is refused before anything is written', async ({ github, forkwright }) => {
  seedLine(github, '25.4.1', { on: {}, jobs: [building] });
  github.push('main', config({ on: { push: { branches: ['none'] } } }));
  const unreadable = {
    '24.1': [{ [versionPath]: null }, '24.1 has no file cmake/autogenerated_versions.txt'],
    '24.2': [versionFile('24.2.x'), 'on 24.2 sets VERSION_PATCH to \\"x\\", not a number'],
    '24.4': [{ [versionPath]: Buffer.from([0, 159, 146, 150, 0]) }, 'has no line'],
    '24.5': [versionFile('24.6.1'), 'says 24.6.1, which is not a version of that branch'],
    '24.7': [versionFile('24.7.1'), 'The tag v24.7.1.5-stable exists'],
    '24.9': [versionFile('24.9.1'), 'GitHub has a draft for v24.9.1.3-stable'],
  };
  for (const [branch, [files]] of Object.entries(unreadable)) github.push(branch, files);
  github.branch('feature');
  github.tag('v24.7.1.5-stable', '24.1');
  github.api('POST ~/releases', { tag_name: 'v24.9.1.3-stable', draft: true });
  await forkwright.serve();
  const { start, command } = releasesOf(forkwright);
  const refuses = (order, words) => expect(start({ override: 'I insist', ...order })).rejects.toThrow(words);

  for (const [branch, [, words]] of Object.entries(unreadable)) await refuses({ branch }, words);
  await refuses({}, 'Name the branch. The release branches are 25.4, 24.9');
  await refuses({ branch: 'feature' }, 'feature is not a release branch');
  await refuses({ branch: '25.4', commit: github.tip('main') }, 'is not the id of a commit on 25.4');
  await refuses({ branch: '25.4', override: '  ' }, 'must give a reason');
  await refuses({ kind: 'new' }, 'The branch 25.4 exists');
  await refuses({ kind: 'new', branch: '25.4' }, 'A new line is cut from main');
  expect(await command('patch', '--branch', '25.44')).toMatchObject({
    code: 2,
    stderr: 'There is no branch "25.44". Did you mean "25.4"?\n',
  });
  expect(github.writes.filter(isReleaseWrite)).toEqual([]);
  expect((await forkwright.api('/releases')).releases).toEqual([]);
});

test('red CI blocks until a reason is given, and a protected branch gets a pull request', async ({
  github,
  forkwright,
}) => {
  seedLine(github, '25.4.1', { releases: { suffix: 'acme' } });
  github.tag('v25.4.1.7-stable');
  github.push('25.4', { 'src/engine': 'bug' });
  github.protect('25.4', { pullRequests: true });
  await forkwright.serve();
  const { start, command, dryRun } = releasesOf(forkwright);
  await judged(github, '25.4', 'failure');
  expect(await command('patch')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('CI is red: Test failed'),
  });
  await expect(start({ override: 'slow', accept: ['slower'] })).rejects.toThrow(
    'The override was not given for that',
  );
  expect(github.writes.filter(isReleaseWrite)).toEqual([]);

  const { code, stdout } = await command('patch', '--override', 'the test is wrong');
  expect([code, stdout]).toEqual([0, expect.stringContaining('Overridden ("the test is wrong"): CI is red')]);
  expect(github.api('GET ~/releases/latest').tag_name).toBe('v25.4.1.1-acme-stable');
  expect((await forkwright.api('/releases')).releases).toMatchObject([
    { actor: 'operator', override: { reason: 'the test is wrong', blockers: [{ id: 'ci red' }] } },
  ]);
  await expect(dryRun()).rejects.toThrow('Merge the pull request from bump-version/25.4.2.1-on-25.4 first');
  github.pulls({ base: '25.4' })[0].merge();
  await expect(dryRun()).rejects.toThrow('There is nothing to release');
  github.push('25.4', { 'src/engine': 'mended' }, { message: 'Mend it' });
  expect(await dryRun()).toMatchObject({
    tag: 'v25.4.2.2-acme-stable',
    previous: 'v25.4.1.1-acme-stable',
    changelog: [{ entries: [{ text: 'Mend it' }] }],
  });
});

test('two at once take turns, and an older line does not become the latest', async ({
  github,
  forkwright,
}) => {
  seedLine(github, '25.4.1');
  github.api('POST ~/releases', { tag_name: 'v25.10.1.1-stable' });
  await forkwright.serve();
  const { start, ended } = releasesOf(forkwright);
  await judged(github, '25.4');
  let goOn: () => void;
  const held = new Promise<void>((resolve) => {
    goOn = resolve;
  });
  github.onWrite(({ path }) => path.endsWith('/releases') && held);
  const three = (await Promise.all([1, 2, 3].map(() => start({ override: 'urgent' })))).sort(
    (a, b) => a.id - b.id,
  );
  expect(three.map(({ status }) => status)).toEqual(['running', 'queued', 'queued']);
  github.push('25.4', { 'src/engine': 'later' });
  goOn();

  expect([await ended(three[0]), await ended(three[1]), await ended(three[2])]).toMatchObject([
    { status: 'done', tag: 'v25.4.1.1-stable', latest: false },
    { status: 'done', tag: 'v25.4.2.2-stable' },
    { status: 'refused', reason: expect.stringContaining('nothing to release') },
  ]);
  expect(assetsOf(github, 'v25.4.2.2-stable').engine).toMatch(/^later/);
  expect(github.api('GET ~/releases/latest').tag_name).toBe('v25.10.1.1-stable');
});

test('a build whose artifacts are gone is made and tested again, and only its own files are published', async ({
  github,
  forkwright,
}) => {
  const broken = forkwright.gate('broken');
  const command = `cd "$FORKWRIGHT_OUT"; mkdir a b; echo $FORKWRIGHT_RUN | tee a/x b/x 'my file' SHA256SUMS; : >empty; ln -s '${broken.path}' link`;
  const jobs = [
    { name: 'Build', command },
    { name: 'Test', needs: ['Build'], command: `! rm '${broken.path}'` },
  ];
  seedLine(github, '25.4.1', { jobs });
  const { services } = await forkwright.serve();
  const releases = releasesOf(forkwright);
  await judged(github, '25.4');
  await services.storage.remove(
    storageKey((await services.coordinator.get(1)).states[0].attemptId, 'artifacts.tar'),
  );
  expect(await releases.dryRun()).toMatchObject({
    blockers: [],
    rebuild: 'the artifacts of Build are no longer stored',
  });

  broken.open();
  expect(await releases.release()).toMatchObject({
    status: 'stopped',
    reason: 'CI is red: Test failed (run 2).',
  });
  expect(tagsOf(github)).toEqual([]);
  await expect(releases.start()).rejects.toThrow('forkwright release resume 1');
  await services.coordinator.rerun(2, 'failed');
  const resumed = await releases.command('resume', '1');
  expect([resumed.code, resumed.stdout]).toEqual([
    0,
    expect.stringContaining('GitHub takes no empty file: empty'),
  ]);
  const { SHA256SUMS, 'provenance.json': _, ...files } = assetsOf(github, 'v25.4.1.1-stable');
  expect(files).toEqual({ 'a-x': '2\n', 'b-x': '2\n', 'my-file': '2\n', 'Build-SHA256SUMS': '2\n' });
  expect(await services.db.selectFrom('pins').select('runId').execute()).toEqual([{ runId: 2 }]);
});

test('a tag that someone else pushes meanwhile is never moved', async ({ github, forkwright }) => {
  const slow = forkwright.gate('slow');
  seedLine(github, '25.4.1', { jobs: [{ ...building, command: `${slow.wait}; ${building.command}` }] });
  const other = github.push('main', { a: 'one' });
  const { services } = await forkwright.serve();
  const { start, ended, dryRun } = releasesOf(forkwright);
  await eventually(async () => (await dryRun()).blockers).toMatchObject([{ id: 'ci running' }]);
  const release = await start({ override: 'no time' });
  github.tag(release.tag, other);
  slow.open();
  expect(await ended(release)).toMatchObject({
    status: 'stopped',
    reason: expect.stringContaining('never moved'),
  });
  expect([github.tip(release.tag), github.releases()]).toEqual([other, []]);
  expect(await forkwright.api('/releases/1/cancel', {})).toMatchObject({ status: 'cancelled' });
  expect(await services.db.selectFrom('pins').selectAll().execute()).toEqual([]);
});

test('a schedule releases the newest green commit, and says why when it does not', async ({
  github,
  forkwright,
}) => {
  seedLine(github, '25.4.1', { releases: { schedule: { cron: '0 3 1 1 *' } } });
  const { services } = await forkwright.serve({ flags: { sweep: 500 } });
  await judged(github, '25.4');
  const green = github.tip('25.4');
  github.push('25.4', { 'src/engine': 'bug' });
  await judged(github, '25.4', 'failure');
  const last = storedValue(services.db, github.name, 'schedule a release of 25.4');
  const newest = async () => (await forkwright.api('/releases')).releases[0];
  await eventually(last.get).toBeDefined();
  await last.set(0);
  await eventually(newest).toMatchObject({ status: 'done', actor: 'schedule', commit: green });
  await last.set(0);
  await eventually(newest).toMatchObject({ status: 'refused', actor: 'schedule' });
  expect(tagsOf(github)).toEqual(['v25.4.1.1-stable']);
});

test('a slowdown against the previous release blocks, though its job may fail', async ({
  github,
  forkwright,
}) => {
  seedLine(github, '25.4.2', { jobs: [building, { ...testing, allowFailure: true }] });
  const { services } = await forkwright.serve();
  await judged(github, '25.4');
  // Timings are too noisy to make here, so the stored run is given the verdict of a performance job.
  const run = await services.coordinator.finished(1);
  run.plan.definitions[1].kind = 'performance';
  run.plan.jobs[1].baseline = { name: 'release', commit: run.origin.commit };
  const notable = [{ name: 'sum/1', finding: 'slower', measured: { change: 0.4 } }];
  const state = { status: 'failed', product: { tests: { timings: { notable } } } };
  await services.db
    .updateTable('plans')
    .set({ plan: JSON.stringify(run.plan) })
    .execute();
  await services.db
    .updateTable('jobs')
    .set({ state: JSON.stringify(state) })
    .where('position', '=', 1)
    .execute();
  await expect(releasesOf(forkwright).start()).rejects.toThrow(
    /409.*slower than the previous release on sum\/1/,
  );
});
