// What people type, and what GitHub sends.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseOrder } from '../../backports/bot/orders.ts';
import * as messages from '../../backports/pick/messages.ts';
import { versionOf } from '../../backports/versions.ts';
import { UsageError } from '../../infra/errors.ts';
import { readWebhook } from '../../infra/forge/github/webhook.ts';
import { formatReference, parseReference } from '../../infra/registry/reference.ts';
import { formatDuration, parseDuration } from '../../infra/text/duration.ts';
import { formatSize, parseSize } from '../../infra/text/size.ts';
import { readTag } from '../../releases/versions/version.ts';
import { readChangelogEntry } from '../../reports/changelog-entry.ts';
import { commandsIn } from '../../revisions/events/commands.ts';
import { answersOrRefuses, fuzz, misshapen, runs } from './damage.ts';

const long = (text: string) => text.repeat(65_000 / text.length);

test("a pull request's changelog entry", () =>
  fuzz({
    sample: `<!-- a note -->\n### Changelog category (leave one):\n- [x] Bug Fix (user-visible)\n- [ ] New Feature\n
> **Changelog entry** ([how](https://example.com)):\n> Fix \`get\`. Closes #12\n\n~~~sql\nSELECT 1\n~~~\n__Details:__\n`,
    read(text) {
      const { category, entry, problems } = readChangelogEntry(text);
      expect(Boolean(category && (entry || !category.entry))).toBe(problems.length === 0);
    },
    traps: [`${long('~')}\``, `Changelog category\n${long('- a\n')}`, `Changelog entry${long('*')}a`],
  }));

test('slash commands', () =>
  fuzz({
    sample:
      '/rerun "Tests (asan, 1/2)"\n<!-- /cancel -->\n```\n/cancel\n```\n/backport decline 25.3 old\n/backport to 25.3, v25.8',
    read(text) {
      for (const { argument } of commandsIn(text)) {
        expect(argument).not.toMatch(/\n/);
        parseOrder(argument, 'writer', ['25.3', '25.8']);
      }
    },
    refusal: UsageError,
    traps: [`/backport decline a${long('.')}a`, `/rerun${long(' ')}\u2028`],
  }));

test('commit messages', () =>
  fuzz({
    sample: `Merge pull request #7 from acme/backport/25.3/5 (#5) (#6)\n\nRevert "Fix (#4)"\n\nReverts acme/engine#4
This reverts commit abcdef12.\nCo-authored-by: writer <w@example.com>\n(cherry picked from commit abcdef12)`,
    read(message) {
      const commit = { message, subject: message.split('\n')[0] } as any;
      const { pullNumberOf, backportedPulls, revertedPulls, isRevert, unmergedMessage } = messages;
      for (const read of [pullNumberOf, backportedPulls, revertedPulls, isRevert, unmergedMessage])
        read(commit);
      for (const read of [messages.pickedFrom, messages.revertedIds, messages.coAuthorsIn]) read(message);
      expect(messages.withTrailers(message, ['A: b']).endsWith('\nA: b')).toBe(true);
    },
    traps: [`a${long(' ')}b`, `${long('(#1)')}b`, `Co-authored-by:${long(' ')}`],
  }));

test('webhooks', async () => {
  const [sha, user] = ['a'.repeat(40), { login: 'writer' }];
  const payload = {
    action: 'created',
    sender: user,
    repository: { full_name: 'a/b' },
    ref: 'refs/heads/main',
    label: { name: 'a' },
    pull_request: { number: 1, head: { sha } },
    check_run: { head_sha: sha },
    issue: { number: 1, pull_request: {} },
    comment: { id: 1, user, body: '/rerun' },
    merge_group: { head_sha: sha, head_ref: 'refs/heads/q', base_ref: 'refs/heads/main' },
  };
  const readAs = (event: string) => (text: string) => {
    const notice: any = readWebhook(event, Buffer.from(text))?.notice;
    expect(notice?.head ?? sha).toMatch(/^[0-9a-f]+$/);
  };
  const [json, refusal] = [JSON.stringify(payload), UsageError];
  for (const sample of [json, `${new URLSearchParams({ payload: json })}`])
    await fuzz({ sample, read: readAs('pull_request'), refusal });
  const event = fc.constantFrom(
    'pull_request',
    'issue_comment',
    'push',
    'merge_group',
    'check_run',
    'constructor',
  );
  await fc.assert(
    fc.asyncProperty(event, misshapen(payload), (name, text) =>
      answersOrRefuses({ read: readAs(name), refusal }, text),
    ),
    runs(200),
  );
});

test.for([
  ['durations', '1h30.5m20ms', parseDuration, formatDuration],
  ['sizes', '1.5 GiB', parseSize, formatSize],
] as const)('%s are no number, or one that can be printed and read again', ([, sample, parse, format]) =>
  fuzz({
    sample,
    read(text) {
      const amount = parse(text);
      if (!Number.isNaN(amount))
        expect(Math.abs(parse(format(amount)) - amount)).toBeLessThanOrEqual(amount / 20 + 1);
    },
    traps: [sample.replace('1', '9'.repeat(400))],
  }),
);

test("versions in branches' and tags' names", () =>
  fuzz({
    sample: 'v25.3.1.12-acme-lts',
    read: (name) =>
      expect([...(versionOf(name) ?? []), ...(readTag(name)?.version ?? [])]).not.toContain(Number.NaN),
    longest: 255,
  }));

test('image references', () =>
  fuzz({
    sample: `registry.example:5000/team/base__a--b:1.2@sha256:${'ab'.repeat(32)}`,
    read(text) {
      const reference = parseReference(text);
      expect(formatReference(reference)).toMatch(/^[\w[][\w./:@[\]-]*$/);
      expect(parseReference(formatReference(reference))).toEqual(reference);
    },
    refusal: UsageError,
  }));
