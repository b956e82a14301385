import { branchesWithHistory, flakiest, historyOf, slowest } from '../../../history/rankings.ts';
import { makesHistory } from '../../../history/record.ts';
import { notify } from '../../../infra/chat.ts';
import { UsageError } from '../../../infra/errors.ts';
import { isFinished } from '../../../reports/result.ts';
import { announceHealth } from '../../../revisions/browse/branch-health.ts';
import { currentRevisions } from '../../../revisions/revision.ts';
import { testHistoryQuery, testHistorySchema, testsQuery, testsSchema } from '../api/tests.ts';
import type { FeatureFactory, Routes } from '../fastify.ts';
import { type Served, type Services, servedNamed } from '../services.ts';

function testRoutes(routes: Routes, services: Services): void {
  const { db } = services;
  async function placeOf(query: { repo?: string; branch?: string }) {
    const { repository } = servedNamed(services, query.repo);
    const branch = query.branch ?? (await repository.info()).defaultBranch;
    return { repository, place: { repo: repository.name, branch } };
  }

  const listing = {
    summary: "A branch's flakiest and slowest tests",
    tags: ['tests'],
    querystring: testsQuery,
  };
  routes.get('/tests', { schema: { ...listing, response: { 200: testsSchema } } }, async ({ query }) => {
    const { repository, place } = await placeOf(query);
    const wanted = ({ test }: { test: string }) =>
      test.toLowerCase().includes(query.text?.toLowerCase() ?? '');
    return {
      branch: place.branch,
      branches: await branchesWithHistory(db, place.repo),
      flakiest: (await flakiest(db, place, 500)).filter(wanted).slice(0, query.limit),
      slowest: await slowest(db, place, query.limit, query.text),
      quarantine: (await repository.policy()).config.quarantine.filter(wanted),
    };
  });

  const one = { summary: "One test's history on a branch", tags: ['tests'], querystring: testHistoryQuery };
  routes.get(
    '/tests/history',
    { schema: { ...one, response: { 200: testHistorySchema } } },
    async ({ query }) => {
      const { place } = await placeOf(query);
      return { branch: place.branch, test: query.test, variants: await historyOf(db, place, query.test) };
    },
  );
}

/** Test history: its pages, what it changes in open pull requests' comments, and word of a broken branch. */
export const tests: FeatureFactory = (services) => {
  const { settings, db, coordinator } = services;
  const webhook = settings.env.FORKWRIGHT_NOTIFY_URL;
  if (webhook && !(/^https?:\/\//.test(webhook) && URL.canParse(webhook)))
    throw new UsageError(
      "FORKWRIGHT_NOTIFY_URL is not a URL. It takes the address of a chat's incoming webhook.",
    );
  const looks = services.reconciler(1);

  function lookAtHealth({ repository }: Served, branch: string): void {
    if (!webhook) return;
    looks.ask(`health of ${repository.name} ${branch}`, async () => {
      if (!(await repository.isTrusted(await repository.policy(), branch))) return;
      await announceHealth(repository, branch, {
        serverUrl: settings.publicUrl,
        send: (what) => notify(webhook, what),
      });
    });
  }

  coordinator.on('change', (run) => {
    const served = services.served.get(run.repo);
    if (!served || !makesHistory(run) || !isFinished(run.status)) return;
    const { branch, commit } = run.origin;
    services.changes.announce(run.repo, 'tests');
    lookAtHealth(served, branch);
    // Pull requests that went red before their base's run had ended now have something to compare with.
    looks.ask(`blame on ${run.repo} ${commit}`, async () => {
      for (const revision of await currentRevisions(db, run.repo))
        if (revision.pullRequest && revision.basis?.startsWith(commit))
          served.publisher.refresh(revision.subject);
    });
  });

  return {
    async sweep(served) {
      for (const { trigger, branch } of await currentRevisions(db, served.repository.name))
        if (trigger === 'push') lookAtHealth(served, branch);
    },
    api: (routes) => testRoutes(routes, services),
  };
};
