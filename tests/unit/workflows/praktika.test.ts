import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../workflows/load/parse.ts';
import { applyFilters } from '../../../workflows/praktika/filters.ts';
import { withTree } from '../../../workflows/praktika/tree.ts';

const job = (name: string, fields: object = {}) => ({ name, command: 'true', run_after: [], ...fields });
const digest = (...include_paths: string[]) => ({ digest_config: { include_paths } });
const flow = (jobs: object[], fields: object = {}) => ({
  name: 'PR',
  event: 'pull_request',
  jobs,
  ...fields,
});
const byName = (items: { name: string }[]): any => Object.fromEntries(items.map((item) => [item.name, item]));

function configOf(workflows: object[], praktika: object = {}, rest: object = {}, choice?: object) {
  const tree = { workflows, mainBranch: 'master', submodules: ['contrib/a', 'contrib/b', 'vendor'] };
  return withTree(parseConfig(JSON.stringify({ praktika, ...rest }), 'config.json'), {
    files: { id: '', read: async () => ({}) },
    evaluator: async () => JSON.stringify(tree),
    defaultBranch: 'trunk',
    choice,
  });
}

async function translated(...given: Parameters<typeof configOf>) {
  const config = await configOf(...given);
  const [first] = config.tree.workflows.values();
  const gaps = first.gaps.map(({ what }) => what).join('\n');
  return { ...first, config, gaps, jobs: byName(first.workflow.jobs) };
}

describe('a job', () => {
  const others = [job('Build', { provides: ['bin'] }), job('Gate')];
  const artifacts = [{ name: 'bin', path: './out/*', compress_zst: true }];

  test.each<[object, object, string?]>([
    [
      { requires: ['bin'], run_after: ['Gate'] },
      { needs: ['Build'], after: ['Gate'], options: { requires: ['bin'] } },
    ],
    [{ requires: ['Gate'] }, { needs: ['Gate'], after: [] }],
    [
      { requires: ['Gate', 'Build'], run_after: undefined },
      { needs: ['Build'], after: ['Gate'] },
    ],
    [
      { timeout: 90, allow_failure: true, needs_submodules: true },
      { timeout: '90s', allowFailure: true, submodules: true },
    ],
    [
      { allow_merge_on_failure: true, run_unless_cancelled: true },
      { allowFailure: true, always: true },
    ],
    [{}, { inputs: undefined, allowFailure: false, always: false, pool: 'default' }],
    [
      { digest_config: { include_paths: ['./src'], exclude_paths: ['./src/x'], with_git_submodules: true } },
      { inputs: ['src', 'contrib', 'vendor', '!src/x'] },
    ],
    [digest('./src/*.cpp', '**/*.md', 'a/**'), { inputs: ['src/**/*.cpp', '**/*.md', 'a/**'] }],
    [digest('t/x_*.py'), { inputs: ['t/x_*.py', 't/x_*/**/*.py'] }],
    [{ command: 'python3 tests/s3/test_multipart_upload.py' }, { kind: 'praktika' }],
    [digest(), { inputs: ['ci/workflows'] }],
    [
      { run_in_docker: 'a/b+root+--network=host+--gpus=all' },
      { image: 'a/b', container: { root: true, network: 'host' } },
      'The Docker flag --gpus=all',
    ],
    [
      { run_in_docker: 'a/b+--memory=68719476736' },
      { container: expect.not.objectContaining({ memory: expect.anything() }) },
      'memory limit',
    ],
    [
      { post_hooks: ['./upload.sh', { function: 'tidy' }] },
      { options: { postHooks: [{ function: 'tidy', index: 1 }] } },
      'The hook "./upload.sh"',
    ],
    [{ secrets: [{ name: 'KEY' }, { name: 'other' }] }, { secrets: ['KEY'] }, 'The secret other'],
    [{ set: ['gpu'] }, { kind: 'praktika' }, 'The job setting gpu'],
    [
      { requires: ['nothing'] },
      { kind: 'command', command: expect.stringContaining('exit 1') },
      'provides "nothing"',
    ],
    [
      { command: { function: 'f' } },
      { kind: 'command', allowFailure: false },
      'The whole job, which fails: command',
    ],
  ])('%j', async (fields, expected, gap) => {
    const workflow = flow([job('A', fields), ...others], { artifacts, enable_cache: true });
    const { jobs, gaps } = await translated([workflow], {}, { secrets: { KEY: {} } });
    expect(jobs.A).toMatchObject(expected);
    expect(jobs.Build.options.provides).toEqual([{ name: 'bin', paths: ['./out/*'], compress: true }]);
    expect(gaps).toEqual(gap ? expect.stringContaining(gap) : '');
  });

  test.each([
    [{ command: 'bash ci/publish_wheel.sh' }, 'it publishes'],
    [{ command: 'python3 image.py --push' }, 'it publishes'],
    [{ command: 'python3 team_notifications.py' }, 'it writes to people'],
    [{ command: 'issue.py --collect-and-upload' }, "it writes to upstream's storage"],
    [{ command: 'python3 tests/test_a.py && tests/ci/upload.py' }, 'it writes to upstream'],
    [{ enable_gh_auth: true }, 'it writes to GitHub'],
  ])('with %j is left out until it is allowed', async (fields, reason) => {
    const workflows = [flow([job('A (x)', fields)])];
    const changed = { jobs: { '*': { when: { labels: ['go'] } } } };
    expect((await translated(workflows, changed)).jobs['A (x)'].when.never).toContain(reason);
    expect((await translated(workflows, { allow: ['A'] })).jobs['A (x)'].when).toBeUndefined();
  });
});

describe('the fork', () => {
  const workflows = [
    flow([
      job('Build (a)', { runs_on: ['self-hosted', 'large'], run_in_docker: 'i+root' }),
      job('Build (b)', { runs_on: ['self-hosted', 'mac'] }),
      job('Test', { requires: ['Build (a)'] }),
      job('Last', { run_after: ['Test'] }),
    ]),
  ];

  test('chooses pools, and leaves out what it has no machine for', async () => {
    const { jobs, gaps } = await translated(workflows, {
      pools: { 'self-hosted': 'any', large: 'big', mac: false },
    });
    expect(jobs['Build (a)'].pool).toBe('big');
    expect(jobs['Build (b)'].when.never).toContain('no pool serves "mac"');
    expect(gaps).toContain('which praktika.pools lacks');
  });

  test('changes jobs, from the general name to the exact one', async () => {
    const { jobs, gaps } = await translated(workflows, {
      jobs: {
        'Build (a)': { timeout: '1m', image: null },
        Build: { timeout: '2m', env: { B: 1 } },
        '*': { env: { A: 1 } },
        Tset: false,
      },
      workflows: {
        PR: { jobs: { Last: { retries: 2 } }, add: [{ name: 'Own', command: 'true', needs: ['Test'] }] },
      },
    });
    expect(jobs).toMatchObject({
      'Build (a)': { timeout: '1m', env: { A: 1, B: 1 } },
      'Build (b)': { timeout: '2m' },
      Last: { retries: 2 },
      Own: { needs: ['Test'] },
    });
    expect([jobs['Build (a)'].image, jobs['Build (a)'].container]).toEqual([undefined, undefined]);
    expect(gaps).toContain('"Tset", which is no job here. Did you mean "Test"?');
  });

  test('is told of the jobs that need one that is left out', async () => {
    const { config } = await translated(workflows, { pools: { large: false } });
    const what = 'Skipped, because a job that it needs is left out';
    expect(config.tree.workflows.get('PR').gaps).toContainEqual({ what, jobs: ['Test'] });
  });

  test('cannot take the image from a job that would wipe the machine', async () => {
    const jobs = [job('A', { command: 'python3 ./ci/jobs/functional_tests.py', run_in_docker: 'i' })];
    await expect(configOf([flow(jobs)], { jobs: { '*': { image: null } } })).rejects.toThrow(
      /job "A": image: .*etc.clickhouse-server/,
    );
  });

  test('drops a job, and with it those that need it', async () => {
    const { jobs, gaps } = await translated(workflows, { jobs: { Build: false } });
    expect(jobs).toEqual({ Last: expect.objectContaining({ after: [] }) });
    expect(gaps).toContain('Dropped, because a job that it needs');
  });

  test.each([
    [
      { jobs: { Test: { timeuot: '1m' } } },
      /config.json: praktika: workflow "PR", job "Test": .*Did you mean "timeout"/,
    ],
    [{ jobs: { Test: true } }, /praktika.jobs.Test: must be false, or an object/],
    [{ workflows: { PR: { shedule: true } } }, /Did you mean "schedule"/],
    [{ pools: { large: 'a b' } }, /praktika.pools.large: must be/],
  ])('is told what is wrong in %j', async (praktika, message) => {
    await expect(async () => configOf(workflows, praktika)).rejects.toThrow(message);
  });
});

describe('triggers', () => {
  const jobs = [job('A')];
  const workflows = [
    flow(jobs, { base_branches: ['master'] }),
    flow(jobs, { name: 'Backport', base_branches: ['2[1-9].[1-9]'] }),
    flow(jobs, { name: 'Main', event: 'push', branches: ['master'] }),
    flow(jobs, { name: 'Queue', event: 'merge_queue' }),
    flow(jobs, { name: 'Night', event: 'schedule', cron_schedules: ['1 2 * * *'] }),
    flow(jobs, {
      name: 'Hand',
      event: 'dispatch',
      inputs: [{ name: 'a-b', default_value: 'y', options: ['x', 'y'] }],
    }),
  ];
  const triggers = async (praktika: object) =>
    Object.fromEntries((await configOf(workflows, praktika)).workflows.map(({ name, on }) => [name, on]));

  test('follow the tree, with no schedule and no untested base', async () => {
    expect(await triggers({})).toEqual({
      PR: { pullRequest: { branches: ['!2[1-9].[1-9]'], checkout: 'merge' } },
      Backport: { pullRequest: { branches: ['2[1-9].[1-9]'], checkout: 'merge' } },
      Main: { push: { branches: ['trunk'] } },
      Queue: { mergeQueue: {} },
      Night: { manual: { inputs: {} } },
      Hand: { manual: { inputs: { a_b: { type: 'choice', options: ['x', 'y'], default: 'y' } } } },
    });
  });

  test.each([
    [undefined, {}, 'PR Backport'],
    [undefined, { PR: false, Main: { on: { pullRequest: {} } } }, 'Backport Main'],
    ['Night', {}, 'Night'],
    ['Nihgt', {}, 'PR Backport Main Queue Night Hand'],
  ])('a command for %s, with %j, translates %s', async (name, changes, expected) => {
    const config = await configOf(workflows, { workflows: changes }, {}, { name });
    expect(config.workflows.map((each) => each.name).join(' ')).toBe(expected);
  });

  test('follow the fork', async () => {
    const on = await triggers({
      workflows: { Backport: false, Night: { schedule: true }, Main: { on: {} } },
    });
    expect([on.PR, on.Backport, on.Main]).toEqual([{ pullRequest: { checkout: 'merge' } }, undefined, {}]);
    expect(on.Night.schedule).toEqual({ cron: '1 2 * * *' });
  });
});

test('a commit with no workflows of its own gets the preset, and empty workflows are an error', async () => {
  const evaluator = () => Promise.reject(new Error('nothing is to be evaluated'));
  const { workflows } = await withTree(parseConfig('{"praktika":{}}', 'config.json'), { evaluator });
  expect(byName(byName(workflows).PR.jobs)['Stateless tests'].kind).toBe('stateless');
  await expect(configOf([])).rejects.toThrow('ci/workflows: defines no workflow');
});

describe('filters', () => {
  const workflow = flow(
    [
      job('Style'),
      job('Tools', digest('./tools')),
      job('Build', { ...digest('./src'), requires: ['Tools'] }),
      job('Test', { ...digest('./tests'), requires: ['Build'] }),
      job('Docs', { ...digest('**/*.md'), run_in_docker: 'a/child' }),
    ],
    {
      enable_job_filtering_by_changes: true,
      post_hooks: ['python3 can_be_merged.py'],
      dockers: [
        { name: 'a/base', path: './docker/base' },
        { name: 'a/child', path: './docker/child', depends_on: ['a/base'] },
      ],
    },
  );

  async function jobsAfter(facts: object) {
    const source = await translated([workflow]);
    return applyFilters(source, { skips: [], labels: [], images: source.config.images.build, ...facts }).jobs;
  }

  test.each<[string[] | undefined, string[], string]>([
    [['README.md'], [], 'Style Docs'],
    [['src/a.c'], [], 'Style Tools Build Test'],
    [['tests/a'], [], 'Style Tools Build Test'],
    [['tests/a'], ['Test'], 'Style'],
    [['docker/base/Dockerfile'], [], 'Style Docs'],
    [['other'], [], 'Style'],
    [undefined, ['Style'], 'Tools Build Test Docs'],
  ])('a change of %j, where hooks skip %j, runs %s', async (paths, skipped, expected) => {
    const jobs = await jobsAfter({ paths, skips: skipped.map((name) => [name, '']) });
    expect(jobs.flatMap(({ name, when }) => (when?.never ? [] : name)).join(' ')).toBe(expected);
  });

  test('under a label that holds the verdict, only hooks that know it let jobs run', async () => {
    const onHold = async (reason: string) =>
      (await jobsAfter({ labels: ['ci-build'], skips: [['Test', reason]] }))[0].when?.onHold;
    expect([await onHold("labeled with 'ci-build'"), await onHold('slow')]).toEqual([true, undefined]);
  });
});
