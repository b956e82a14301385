import type { Inbox } from '../../../revisions/events/inbox.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import type { Services } from '../services.ts';

export function webhookRoutes(routes: Routes, { settings, served }: Services, inbox: Inbox): void {
  // The signature is of the bytes as they were sent.
  routes.removeAllContentTypeParsers();
  routes.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));

  const { webhook } = settings;
  routes.post(webhook.path, { bodyLimit: webhook.largestBody }, async ({ body, headers }, reply) => {
    const bytes = Buffer.isBuffer(body) ? body : Buffer.alloc(0);
    const problem = webhook.signatureProblem(headers, bytes);
    if (problem) throw new HttpError(401, problem);
    const { repo, notice } = webhook.read(headers, bytes);
    const repository = [...served.values()].find((each) => repo && each.repository.is(repo))?.repository;
    if (repo) repository?.checkForRename(repo);
    if (!repo || !notice) return { ignored: 'nothing follows from this event' };
    if (!repository) return { ignored: `this server does not look after ${repo.name}` };
    await inbox.receive(repository.name, notice);
    return reply.code(202).send({ stored: true });
  });
}
