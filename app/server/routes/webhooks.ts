import { isSigned, largestWebhook, readWebhook } from '../../../infra/forge/github/webhook.ts';
import type { Inbox } from '../../../revisions/events/inbox.ts';
import type { Routes } from '../feature.ts';
import { HttpError } from '../http-error.ts';
import type { Services } from '../services.ts';

export function webhookRoutes(routes: Routes, { settings, served }: Services, inbox: Inbox): void {
  // The signature is of the bytes as they were sent.
  routes.removeAllContentTypeParsers();
  routes.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));

  routes.post('/webhooks/github', { bodyLimit: largestWebhook }, async ({ body, headers }, reply) => {
    const bytes = Buffer.isBuffer(body) ? body : Buffer.alloc(0);
    if (!isSigned(settings.webhookSecret, bytes, headers['x-hub-signature-256'])) {
      throw new HttpError(
        401,
        'X-Hub-Signature-256 does not match. Give GitHub and this server the same secret.',
      );
    }
    const { repo, notice } = readWebhook(String(headers['x-github-event']), bytes);
    const repository = [...served.values()].find((each) => repo && each.repository.is(repo))?.repository;
    if (repo) repository?.hear(repo);
    if (!repo || !notice) return { ignored: 'nothing follows from this event' };
    if (!repository) return { ignored: `this server does not look after ${repo.name}` };
    await inbox.receive(repository.name, notice);
    return reply.code(202).send({ stored: true });
  });
}
