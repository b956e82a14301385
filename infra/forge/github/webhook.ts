import { createHmac } from 'node:crypto';
import { z } from 'zod';
import { matchesDigest, sha256 } from '../../digest.ts';
import { UsageError } from '../../errors.ts';
import type { Addressee, Notice, Webhook } from '../notices.ts';

export const largestWebhook = 25 * 1024 * 1024;

function isSigned(secret: string, body: Buffer, signature: unknown): boolean {
  const wanted = `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`;
  return matchesDigest(String(signature), sha256(wanted));
}

const commit = z.string().regex(/^[0-9a-f]{40,64}$/);
const login = z
  .object({ login: z.string() })
  .nullish()
  .transform((user) => user?.login ?? 'ghost');
const action = z.string();
const branchOf = (ref: string) => ref.replace(/^refs\/heads\//, '');

const rerequest = (field: 'check_run' | 'check_suite') =>
  z
    .object({ action, sender: login })
    .and(z.object({ [field]: z.object({ head_sha: commit }) }))
    .transform((event): Notice | undefined => {
      const head = event[field]?.head_sha ?? '';
      const { sender } = event;
      return event.action === 'rerequested'
        ? { kind: 'rerequest', head, sender, everything: field === 'check_suite' }
        : undefined;
    });

const events: Record<string, z.ZodType<Notice | undefined>> = {
  pull_request: z
    .object({
      action,
      sender: login,
      label: z.object({ name: z.string() }).nullish(),
      pull_request: z.object({
        number: z.int().positive(),
        head: z.object({ sha: commit }),
        base: z.object({ ref: z.string() }).optional(),
        labels: z.array(z.object({ name: z.string() })).optional(),
      }),
    })
    .transform(({ pull_request: { number, head, base, labels }, label, ...event }) => ({
      kind: 'pullRequest' as const,
      number,
      head: head.sha,
      label: label?.name,
      base: base?.ref,
      labels: labels?.map(({ name }) => name),
      ...event,
    })),
  pull_request_review: z
    .object({ pull_request: z.object({ number: z.int().positive() }) })
    .transform(({ pull_request: { number } }) => ({ kind: 'review' as const, number })),
  issue_comment: z
    .object({
      action,
      issue: z.object({ number: z.int().positive(), pull_request: z.unknown().optional() }),
      comment: z.object({
        created_at: z.string().transform(Date.parse).optional(),
        id: z.int(),
        user: login,
        body: z.string(),
      }),
    })
    .transform(({ action, issue: { number, pull_request }, comment: { id, user, body, created_at } }) =>
      action === 'created' && pull_request
        ? { kind: 'comment' as const, comment: { id, number, author: user, body, at: created_at } }
        : undefined,
    ),
  push: z.object({ ref: z.string() }).transform(({ ref }) => ({ kind: 'push' as const, ref })),
  merge_group: z
    .object({
      action,
      merge_group: z.object({ head_sha: commit, head_ref: z.string(), base_ref: z.string() }),
    })
    .transform(({ action, merge_group: group }) => ({
      kind: 'mergeGroup' as const,
      action,
      head: group.head_sha,
      headRef: branchOf(group.head_ref),
      base: branchOf(group.base_ref),
    })),
  check_run: rerequest('check_run'),
  check_suite: rerequest('check_suite'),
};

const addressed = z
  .object({
    repository: z.object({
      id: z.int().optional(),
      full_name: z.string(),
      default_branch: z.string().optional(),
    }),
  })
  .transform(({ repository: { id, full_name: name, default_branch: defaultBranch } }) => ({
    id,
    name,
    defaultBranch,
  }));

/** Reads a webhook sent as JSON or as a form. It has no notice when its event means nothing to us. */
export function readWebhook(event: string, body: Buffer): { repo?: Addressee; notice?: Notice } {
  const text = body.toString().replace(/^\ufeff/, '');
  let payload: unknown;
  try {
    payload = JSON.parse(/^\s*[{[]/.test(text) ? text : (new URLSearchParams(text).get('payload') ?? ''));
  } catch {
    throw new UsageError('The body is neither JSON nor a form with JSON in "payload".');
  }
  if (!Object.hasOwn(events, event)) return { repo: addressed.safeParse(payload).data };
  const [about, notice] = [addressed.safeParse(payload), events[event]?.safeParse(payload)];
  const [issue] = about.error?.issues ?? notice?.error?.issues ?? [];
  if (issue) throw new UsageError(`This is not a ${event} event: ${issue.path.join('.')}: ${issue.message}.`);
  return { repo: about.data, notice: notice?.data };
}

export function webhookOf({ GITHUB_WEBHOOK_SECRET: secret }: NodeJS.ProcessEnv): Webhook {
  if (!secret)
    throw new UsageError("Set GITHUB_WEBHOOK_SECRET to the secret of the repository's or the App's webhook.");
  return {
    path: '/webhooks/github',
    largestBody: largestWebhook,
    signatureProblem: (headers, body) =>
      isSigned(secret, body, headers['x-hub-signature-256'])
        ? undefined
        : 'X-Hub-Signature-256 does not match. Give GitHub and this server the same secret.',
    read: (headers, body) => readWebhook(String(headers['x-github-event']), body),
  };
}
