import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { runJob } from '../support/jobs.ts';
import { lacks } from '../support/programs.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

/** The little of an engine that these scripts need. Its names for results are not the usual ones. */
const engine = {
  '.gitignore': 'ci/tmp\n',
  'ci/praktika/__init__.py': '',
  'ci/praktika/utils.py': `
class Utils:
    normalize_string = staticmethod(lambda name: name.encode().hex())`,
  'ci/praktika/info.py': `
import json
class Info:
    env = json.load(open("ci/tmp/environment.json"))
    is_local_run = env["LOCAL_RUN"]
    def get_changed_files(self):
        return self.env["JOB_KV_DATA"]["changed_files"]`,
  'ci/praktika/result.py': `
import json, os, sys
from praktika.utils import Utils
def complete(tests, **rest):
    path = f"ci/tmp/result_{Utils.normalize_string(os.environ['JOB_NAME'])}.json"
    result = json.load(open(path))
    results = [{"name": name, "status": "OK" if ok else "FAIL"} for name, ok in tests.items()]
    ok = all(tests.values())
    json.dump({**result, "status": "OK" if ok else "FAIL", "results": results, **rest}, open(path, "w"))
    sys.exit(0 if ok else 1)`,
  'ci/check.py': `
import argparse, os
from praktika.result import complete
parser = argparse.ArgumentParser()
parser.add_argument("--test", default="")
only = parser.parse_args().test
complete({name: not os.path.exists(name) for name in ("tabs", "typos", "links") if only in name}, files=["ci/check.py", "absent"])`,
};

const job = (fields: object) => ({ kind: 'praktika', workflow: 'PR', ...fields });

describe.skipIf(lacks('python3', 'zstd'))("a job of the tree's own", () => {
  test('gets its inputs, and its failed check is named in the comment', async ({ github, forkwright }) => {
    const use = (name: string) =>
      job({
        name,
        needs: ['Build'],
        requires: ['packages', 'a/b', 'Build'],
        command:
          'cd ci/tmp && ./big && cat one.deb two.deb && test ! -e other && cd ../.. && python3 ci/check.py',
      });
    const build = job({
      name: 'Build',
      exitCodeResult: true,
      command: 'mkdir -p o/sub; touch o/one.deb o/two.deb o/other; echo true >o/sub/big; chmod +x o/sub/big',
      provides: [
        { name: 'packages', paths: ['./o/*.deb'] },
        { name: 'a/b', paths: ['o/sub/big'], compress: true },
        { name: 'unasked', paths: ['o/other'] },
      ],
    });
    github.seed({ ...engine, ...configWith([build, use('Check (amd, 1/2)'), use('Check (amd, 2/2)')]) });
    await forkwright.serve();
    const pull = github.open({ typos: '' });
    await expect.poll(() => pull.comments()[0]).toMatch(/\| \[Check\]\S+ \| +\| ❌ failed \|/);
    expect(pull.comments()[0]).toContain('- `typos`');
    expect(pull.comments()[0]).toContain("forkwright run PR --job 'Check (amd, 2/2)' --test typos");
  });

  test('runs the tests asked for, and keeps the files of its result', async ({ repo }) => {
    repo.commit({ ...engine, typos: '', tabs: '' });
    const request = { tests: ['typos', 'links'] };
    const { reason, out } = await runJob(repo, job({ command: 'python3 ci/check.py' }), { request });
    expect(reason).toBe('1 of 2 tests failed: typos');
    expect(readFileSync(join(out, 'files/check.py'), 'utf8')).toBe(engine['ci/check.py']);
  });

  test('runs its hooks around its command, and must leave what it provides', async ({ repo }) => {
    const hooks = { preHooks: ['echo pre >order', 'false'], postHooks: ['echo post >>order'] };
    const plain = job({ command: 'echo job >>order', exitCodeResult: true, ...hooks });
    expect(await runJob(repo, plain)).toMatchObject({
      status: 'passed',
      reason: 'its pre-hook failed: false',
    });
    expect(repo.read('order')).toBe('pre\njob\npost\n');
    expect(await runJob(repo, { ...plain, provides: [{ name: 'debs', paths: ['*.deb'] }] })).toMatchObject({
      status: 'failed',
      reason: 'it did not leave *.deb, for its artifact "debs"',
    });
    await expect(runJob(repo, { ...plain, requires: ['debs'] })).rejects.toThrow('no job in its needs left');
  });

  test("does not pass an earlier run's files off as its own, and removes none of a person's", async ({
    repo,
  }) => {
    repo.commit({ ...engine, '.gitignore': '', 'ci/tmp/tracked': 'kept' });
    repo.write({ 'ci/tmp/bin': 'old', 'ci/tmp/folder/a': 'old', mine: 'kept' });
    const status = async (path: string, command = 'true') =>
      (await runJob(repo, job({ command, exitCodeResult: true, provides: [{ name: 'a', paths: [path] }] })))
        .status;
    for (const path of ['ci/tmp/bin', 'ci/tmp/folder', 'mine'])
      expect(await status(path), path).toBe('failed');
    expect(await status('ci/tmp/tracked')).toBe('passed');
    expect([repo.read('ci/tmp/tracked'), repo.read('mine')]).toEqual(['kept', 'kept']);
    expect(await status('mine', 'echo new >mine')).toBe('passed');
  });

  test('makes the checks that local mode skips, and still leaves the cloud alone', async ({ repo }) => {
    const script = `
from ci.praktika.info import Info
from praktika.result import complete
class JobStages:
    CHECK_ERRORS, PACKAGE = "check errors", "package"
info, stages = Info(), [JobStages.CHECK_ERRORS]
if not info.is_local_run:
    stages.append("ask for a secret")
if info.is_local_run:
    stages.remove(JobStages.CHECK_ERRORS)
if (
    JobStages.PACKAGE
    and not info.is_local_run
):
    stages.append("package")
if info.is_local_run:
    stages.append("needs a named test")
else:
    stages += info.get_changed_files()
print("Traceback", flush=True)
while "Traceback" not in open("ci/tmp/job.log").read():
    pass
complete({stage: True for stage in stages})`;
    repo.commit({
      ...engine,
      'ci/a.py': script,
      'ci/b.py': script.replace('\nif', '\nx = info.is_local_run\nif'),
    });
    const { tests } = await runJob(repo, job({ command: 'python3 ci/a.py' }), {
      change: { paths: ['new.sql'] },
    });
    expect(Object.keys(tests)).toEqual(['check errors', 'package', 'new.sql']);
    const unclear = await runJob(repo, job({ command: 'python3 ci/b.py' }));
    expect([unclear.status, unclear.log]).toEqual([
      'failed',
      expect.stringContaining('cannot tell which checks'),
    ]);
  });
});
