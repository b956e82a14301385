import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { praktikaTree, workflowsWith } from '../support/praktika-tree.ts';
import { lacks } from '../support/programs.ts';
import { byName } from '../support/repository.ts';
import { test } from '../support/server.ts';

const configOf = (config: object) => ({ '.forkwright/config.json': JSON.stringify(config) });
const description = (pull) => expect.poll(() => pull.status()?.description);

describe.skipIf(lacks('python3'))("a tree's own workflows", () => {
  test('are found by init, planned with their filters, and run', async ({ repo }) => {
    const hook = `
import os, subprocess
jobs[0].colour = "red"
def hook(job):
    if job == "Style" and subprocess.run(["gh"]).returncode: return True, ""
    return job == "Build" and os.path.exists("docs/hold.md"), "it is held"
hooks.append(hook)`;
    repo.commit({ ...praktikaTree, ...workflowsWith(hook) });
    await repo.forkwright('init');
    expect(repo.read('.forkwright/config.ts')).toMatch(/'large': 'default',\n *'small': 'default',\n *\}/);
    expect(await repo.run()).toMatchObject({
      Test: { status: 'passed' },
      Ship: { status: 'skipped', reason: expect.stringContaining('it publishes') },
    });

    repo.write({ 'docs/hold.md': 'words' });
    const { stdout, stderr } = await repo.forkwright('plan', '--base', 'HEAD', '--json');
    const { jobs, notCarriedOver } = JSON.parse(stdout);
    expect(byName(jobs)).toMatchObject({
      Style: { action: 'run' },
      Build: { action: 'skip', reason: 'a filter hook skips it: it is held', after: ['Style'] },
      Test: { action: 'skip', reason: expect.stringContaining('does not affect it'), needs: ['Build'] },
    });
    expect(stderr).toContain('so it does not skip Style');
    expect(notCarriedOver).toContainEqual({ what: 'The job setting colour', jobs: ['Style'] });
    expect(repo.git('status', '--short')).toBe('?? .forkwright/\n?? docs/');
  });

  test('run the jobs that a change redefines or reaches by a link, and say what the Python lacks', async ({
    repo,
  }) => {
    const python = (word: string) =>
      workflowsWith(`import glob
jobs[:] = [Job(name, "true", digest_config=Digest([name])) for name in ("src", "tests", "links", "docs")]
jobs[0].command = "echo ${word}"
jobs[1].pre_hooks = [lambda: print("${word}")]
jobs += [Job(path, "true") for path in glob.glob("suites/*")]`);
    repo.write({ 'links/a': '' });
    symlinkSync('../suites/a', join(repo.root, 'links/b'));
    repo.commit({
      ...praktikaTree,
      ...python('old'),
      ...configOf({ praktika: {} }),
      'suites/a': '',
      'docs/a': '',
    });
    repo.write({ ...python('new'), 'suites/a': 'new' });
    const plan = () => repo.forkwright('plan', '--base', 'HEAD', '--json');
    const { stdout, stderr } = await plan();
    const actions = JSON.parse(stdout).jobs.map(({ name, action }) => `${name} ${action}`);
    expect(actions).toEqual(['src run', 'tests run', 'links run', 'docs skip']);
    expect(stderr).toMatch(/depend on suites may be missing.*praktika.reads/);

    repo.write(configOf({ praktika: { reads: ['suites/**'] } }));
    const given = await plan();
    expect(Object.keys(byName(JSON.parse(given.stdout).jobs))).toContain('suites/a');
    expect(given.stderr).not.toContain('praktika.reads');

    repo.write(workflowsWith('import absent_package'));
    const failed = await plan();
    expect(failed.stderr).toContain("'absent_package'. Install its package");
    expect(failed.stderr).not.toContain('praktika.reads');
  });

  test("judge a pull request by its own Python, and an outsider's by the base's", async ({
    github,
    forkwright,
  }) => {
    const read = forkwright.gate('read');
    const noting = (who: string) =>
      `import os; open("${read.path}", "a").write("${who} %s\\n" % [v for v in os.environ.values() if "sesame" in v])`;
    const policy = {
      praktika: {},
      pools: { outsiders: { outsiders: true } },
      secrets: { KEY: { pullRequests: true } },
    };
    github.seed({ ...praktikaTree, ...workflowsWith(noting('base')), ...configOf(policy) });
    await forkwright.serve({ env: { FORKWRIGHT_SECRET_KEY: 'sesame' }, flags: { allowOutsiders: true } });

    const member = github.open({ 'src/a': 'bad\n' });
    await description(member).toBe('Test failed');
    member.label('quick');
    await description(member).toBe('2 jobs passed, 2 skipped');

    const fewer = (who: string) => ({ 'src/a': 'bad\n', ...workflowsWith(`del jobs[1:]; ${noting(who)}`) });
    const outsider = github.open(fewer('outsider'), { as: 'outsider' });
    outsider.label('can be tested');
    await description(outsider).toBe('Test failed');

    const editor = github.open(fewer('member'));
    await description(editor).toBe('1 job passed');
    await expect.poll(() => editor.comments()[0]).toContain('no longer requires: Build, Test');
    const { runs } = await forkwright.api(`/runs?pullRequest=${editor.number}&workflow=Config`);
    expect(runs).toHaveLength(2);
    // The base's definitions are read once, and its hooks once for each of three changes.
    expect(read.lines().sort()).toEqual([...Array(4).fill('base []'), 'member []', 'member []']);

    editor.push(workflowsWith('jobs.append(Jbo())'));
    await expect
      .poll(() => editor.comments()[0])
      .toContain("ci/workflows/pull_request.py: line 10: NameError: name 'Jbo' is not defined");
    await expect.poll(() => editor.status()?.state).toBe('failure');
  });

  test('give way to the fallback on an older branch', async ({ github, forkwright }) => {
    const fallback = [{ name: 'Old', on: { pullRequest: {} }, jobs: [{ name: 'Make', command: 'false' }] }];
    github.seed({ old: '' });
    github.branch('24.8');
    const nightly = 'WORKFLOWS.append(Workflow("Nightly", "schedule", jobs[:1]))';
    github.push('main', {
      ...praktikaTree,
      ...workflowsWith(nightly),
      ...configOf({ praktika: { fallback } }),
    });
    await forkwright.serve();
    await description(github.open({ old: 'fixed' }, { base: '24.8' })).toBe('Make failed');
    expect(await forkwright.api('/workflows?repo=acme/engine')).toMatchObject({
      workflows: [{ name: 'Nightly' }],
    });
  });
});
