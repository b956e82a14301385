import { createHmac } from 'node:crypto';
import { request } from 'node:http';
import { createRequire } from 'node:module';
import { expect } from 'vitest';
import { largestWebhook, readWebhook } from '../../infra/forge/github/webhook.ts';
import { commandsIn } from '../../revisions/events/commands.ts';
import { test } from '../support/server.ts';

test('a webhook must be signed, small enough, and what it claims to be', async ({ github, forkwright }) => {
  github.seed({ a: 'one' });
  await forkwright.serve();
  const url = `${forkwright.url}/webhooks/github`;
  async function send(body: string, secret = github.secret) {
    const signature = `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`;
    const headers = {
      'x-github-event': 'push',
      'x-hub-signature-256': signature,
      'content-type': 'application/json',
    };
    return (await fetch(url, { method: 'POST', headers, body })).status;
  }
  const push = (name) => JSON.stringify({ ref: 'refs/heads/main', repository: { full_name: name } });
  expect(await send(push('Acme/Engine'))).toBe(202);
  expect(await send(push('acme/other'))).toBe(200);
  expect(await send(push('acme/engine'), 'guess')).toBe(401);
  expect((await fetch(url, { method: 'POST' })).status).toBe(401);
  expect(await send('{"ref": ')).toBe(400);
  expect(await send('{"ref": 1}')).toBe(400);

  const headers = { 'content-type': 'application/json', 'content-length': largestWebhook + 1 };
  const oversized = await new Promise((resolve, reject) => {
    request(url, { method: 'POST', headers }, (response) => resolve(response.statusCode))
      .on('error', reject)
      .write('{');
  });
  expect(oversized).toBe(413);
});

test("GitHub's example payloads are all read, as JSON and as forms", () => {
  const events = createRequire(import.meta.url)('@octokit/webhooks-examples');
  const kinds = new Set();
  for (const { name, examples } of events) {
    for (const example of examples) {
      const json = JSON.stringify(example);
      const read = readWebhook(name, Buffer.from(json));
      expect(readWebhook(name, Buffer.from(`${new URLSearchParams({ payload: json })}`))).toEqual(read);
      if (read.notice) kinds.add(read.notice.kind);
    }
  }
  expect([...kinds]).toEqual(expect.arrayContaining(['pullRequest', 'push', 'mergeGroup', 'rerequest']));
});

test('a command is a line of its own, outside quotes and code', () => {
  const body =
    '\ufeff/Rerun  failed \r\n> /cancel\r\n```\r\n/cancel\r\n```\r\n<!--\n/cancel\n-->see /cancel\n/cancel\r\n/usr/bin';
  expect(commandsIn(body)).toEqual([
    { name: 'rerun', argument: 'failed' },
    { name: 'cancel', argument: '' },
  ]);
});

test('serve names what is wrong with its settings', async ({ github, forkwright }) => {
  await expect(forkwright.serve({ env: { GITHUB_WEBHOOK_SECRET: '' } })).rejects.toThrow(
    'Set GITHUB_WEBHOOK_SECRET',
  );
  await expect(forkwright.serve({ env: { GITHUB_TOKEN: '' } })).rejects.toThrow('Set GITHUB_TOKEN, or both');
  await expect(forkwright.serve({ flags: { repo: ['engine'] } })).rejects.toThrow('Write it as owner/name');
  await expect(forkwright.serve({ flags: { repo: ['acme/nothing'] } })).rejects.toThrow(
    'GitHub has no repository acme/nothing',
  );
  const nowhere = `redis://127.0.0.1:${forkwright.port}`;
  await expect(forkwright.serve({ env: { REDIS_URL: nowhere } })).rejects.toThrow('does not answer');

  github.seed({ a: 'one' });
  await forkwright.serve();
  await expect(forkwright.spawnServer({}, ['--port', '0'])).rejects.toThrow('Another Forkwright is using');
});
