import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { Mirror } from '../../infra/git/mirror.ts';
import { fetchFrom, listRemote } from '../../infra/git/remote.ts';
import { test } from '../support/fixtures.ts';
import { Repository } from '../support/repository.ts';

function setVariables(variables: Record<string, string>) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

test('a mirror reports a long fetch, lists the remote, and pushes with a lease', async ({ repo, folder }) => {
  const files = Array.from({ length: 200 }, (_, at) => [`${at}.c`, `${at}`]);
  const commit = repo.commit(Object.fromEntries(files));
  repo.git('tag', '--message=One', 'v1');
  // Every look at the clock finds it much later.
  let now = Date.now();
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => (now += 10_000));
  const lines: string[] = [];
  const remote = { url: `file://${repo.root}` };
  const mirror = new Mirror(
    join(folder, 'mirror.git'),
    async () => remote,
    (line) => lines.push(line),
  );
  await mirror.update().finally(() => clock.mockRestore());
  expect(lines[0]).toMatch(/^fetching into .*mirror\.git: [a-z ]+, \d+% \(\d+\/\d+\)$/);

  await mirror.push([`${commit}:refs/heads/new`], ['--force-with-lease=refs/heads/new:']);
  const { heads, tags } = await listRemote(remote, mirror.git.folder);
  expect(Object.fromEntries([...heads, ...tags])).toEqual({ main: commit, new: commit, v1: commit });
  const stale = mirror.push([':refs/heads/new'], ['--force-with-lease=refs/heads/new:']);
  await expect(stale).rejects.toMatchObject({ stderr: expect.stringContaining('[rejected] (stale info)') });
});

test("a remote's token is sent in a header, and shows in no argument and no error", async ({ folder }) => {
  const sent = new Set<string>();
  const server = createServer((request, response) => {
    sent.add(request.headers.authorization);
    response.writeHead(403).end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  setVariables({ GIT_TRACE: join(folder, 'trace'), no_proxy: '127.0.0.1' });
  const remote = { url: `http://127.0.0.1:${(server.address() as any).port}/a.git`, token: 'the-secret' };
  const mirror = new Mirror(join(folder, 'mirror.git'), async () => remote);

  const errors = [
    await mirror.update().catch(String),
    await mirror.push([':refs/heads/a']).catch(String),
    await listRemote(remote, mirror.git.folder).catch(String),
  ];
  const basic = Buffer.from('x-access-token:the-secret').toString('base64');
  expect([...sent]).toEqual([`Basic ${basic}`]);
  expect(errors).toEqual(Array(3).fill(expect.stringContaining('403')));
  const shown = `${errors} ${readFileSync(join(folder, 'trace'))}`;
  expect(shown).toContain('git ls-remote --heads');
  for (const secret of [basic, 'the-secret']) expect(shown).not.toContain(secret);
});

test("a named remote is fetched with the person's own settings", async ({ repo, folder }) => {
  const commit = repo.commit({ 'a.c': 'a' });
  const clone = new Repository(join(folder, 'clone'));
  setVariables({
    GIT_CONFIG_PARAMETERS: `'remote.mine.url=${repo.root}'`,
    GIT_SSH_COMMAND: 'ssh',
    EDITOR: 'vi',
  });
  await fetchFrom('mine', clone.root, ['main:refs/remotes/mine/main']);
  expect(clone.git('rev-parse', 'mine/main')).toBe(commit);
});
