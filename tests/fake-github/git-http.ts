import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { type Actor, granted, holds } from './access.ts';
import { gitEnv, noCommit } from './bare.ts';
import { Reply } from './call.ts';
import type { Hub, LoggedRequest, Repo } from './hub.ts';
import { testMerge } from './merges.ts';
import { noticeMoves } from './moves.ts';
import { mayEditWorkflows, pushBlocker, ruleFor } from './protection.ts';

export const gitPath = /^\/([^/]+\/[^/]+?)(?:\.git)?(\/(?:info\/refs|git-upload-pack|git-receive-pack))$/;

const plain = (status: number, text: string, headers = {}) =>
  new Reply(status, Buffer.from(`${text}\n`), { 'content-type': 'text/plain', ...headers });

/** Git's smart HTTP, by `git upload-pack` and `git receive-pack`. */
export async function serveGit(hub: Hub, actor: Actor, request: LoggedRequest, sent: Buffer): Promise<Reply> {
  const [, name, service] = gitPath.exec(request.path);
  const repo = hub.repo(name);
  const pushing = service === '/git-receive-pack' || request.query.service === 'git-receive-pack';
  const refusal = refuseAccess(repo, actor, pushing ? 'write' : 'read');
  if (refusal) return refusal;

  noticeMoves(repo);
  const bytes = request.headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent;
  if (!pushing) refreshTestMerges(repo, bytes);
  const updates = pushing ? readUpdates(bytes) : [];
  const rules = updates.flatMap((update) =>
    rulesFor(repo, actor, update).map((rule) => `${update.ref} ${rule}`),
  );
  for (const { ref } of updates) repo.pushers.set(ref, actor.login);
  try {
    return await runService(repo, { ...request, path: service }, bytes, rules);
  } finally {
    if (updates.length) {
      noticeMoves(repo, actor.login);
      request.body = { updates };
      request.wrote = updates.some(({ ref, after }) => (repo.refs.get(ref) ?? noCommit) === after);
    }
    for (const { ref } of updates) repo.pushers.delete(ref);
  }
}

function refuseAccess(repo: Repo | undefined, actor: Actor, level: 'read' | 'write') {
  const open = level === 'read' && repo && !repo.settings.private;
  if (open || (repo && holds(repo, actor, level) && granted(actor, ['contents'], level))) return undefined;
  if (!actor.login)
    return plain(401, 'Authentication is required.', { 'www-authenticate': 'Basic realm="GitHub"' });
  if (!repo || !holds(repo, actor, 'read')) return plain(404, 'Repository not found.');
  return plain(403, `Permission to ${repo.fullName}.git denied to ${actor.login}.`);
}

/** `refs/pull/N/merge` is made only when someone asks for it. */
function refreshTestMerges(repo: Repo, bytes: Buffer) {
  for (const [, number] of bytes.toString('latin1').matchAll(/ref-prefix refs\/pull\/(\d+)\/merge/g)) {
    const issue = repo.issues[Number(number) - 1];
    if (issue?.pull && issue.state === 'open') testMerge(repo, issue);
  }
}

function readUpdates(bytes: Buffer) {
  const updates = [];
  for (let at = 0; ; ) {
    const length = Number.parseInt(bytes.toString('latin1', at, at + 4), 16);
    if (!length) return updates;
    const line = /^(\w{40}) (\w{40}) ([^\0\n]+)/.exec(bytes.toString('utf8', at + 4, at + length));
    if (line) updates.push({ before: line[1], after: line[2], ref: line[3] });
    at += length;
  }
}

function rulesFor(repo: Repo, actor: Actor, { ref, before, after }: Record<string, string>): string[] {
  const rules = mayEditWorkflows(actor) ? [] : ['workflows'];
  const rule = ruleFor(repo, ref.replace('refs/heads/', ''), actor.login);
  if (!rule || before === noCommit) return rules;
  if (after === noCommit) return rule.allow_deletions ? [] : ['blocked Cannot delete this protected branch'];
  const blocker = pushBlocker(repo, rule, after);
  return [
    ...rules,
    blocker && `blocked ${blocker}`,
    !rule.allow_force_pushes && 'forward',
    rule.signatures && 'signed',
  ].filter(Boolean);
}

/** The first answer of protocol 2 names only what git can do, so it is the same for every fetch. */
let capabilities: Buffer | undefined;

async function runService(repo: Repo, request: LoggedRequest, bytes: Buffer, rules: string[]) {
  const isGreeting = request.path === '/info/refs';
  const service = isGreeting ? request.query.service : request.path.slice(1);
  if (!/^git-(upload|receive)-pack$/.test(service)) return plain(403, 'Please upgrade your git client.');
  const protocol = request.headers['git-protocol'] ?? '';
  const config = {
    'receive.hideRefs': 'refs/pull',
    'receive.autogc': false,
    'uploadpack.allowAnySHA1InWant': true,
    'uploadpack.allowFilter': true,
    ...(rules.length && { 'core.hooksPath': fileURLToPath(new URL('hooks', import.meta.url)) }),
  };
  async function run(...flags: string[]) {
    const options = Object.entries(config).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    const args = [...options, service.slice('git-'.length), '--stateless-rpc', ...flags, repo.git.path];
    const env = { ...gitEnv, GIT_PROTOCOL: protocol, PUSH_RULES: rules.join('\n') };
    const child = spawn('git', args, { env, stdio: ['pipe', 'pipe', 'ignore'] });
    // Git may answer before it has read everything.
    child.stdin.on('error', () => {}).end(bytes);
    const [output] = await Promise.all([buffer(child.stdout), once(child, 'close')]);
    return output;
  }
  const reply = (body: Buffer) =>
    new Reply(200, body, {
      'content-type': `application/x-${service}-${isGreeting ? 'advertisement' : 'result'}`,
    });

  if (!isGreeting) return reply(await run());
  if (service === 'git-upload-pack' && protocol === 'version=2') {
    if (!capabilities?.length) capabilities = await run('--advertise-refs');
    return reply(capabilities);
  }
  const line = `# service=${service}\n`;
  const heading = `${(line.length + 4).toString(16).padStart(4, '0')}${line}0000`;
  return reply(Buffer.concat([Buffer.from(heading), await run('--advertise-refs')]));
}
