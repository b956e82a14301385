import { branchesWithHistory, flakiest, historyOf, slowest } from '../../../history/rankings.ts';
import { testHistoryQuery, testHistorySchema, testsQuery, testsSchema } from '../api/tests.ts';
import { describer, type Routes } from '../fastify.ts';
import { branchNamed, type Services, servedNamed } from '../services.ts';

export function testRoutes(routes: Routes, services: Services): void {
  const { db } = services;
  const about = describer('tests');
  const listing = about("A branch's flakiest and slowest tests", testsSchema, { querystring: testsQuery });
  routes.get('/tests', listing, async ({ query }) => {
    const { repository } = servedNamed(services, query.repo);
    const place = await branchNamed(services, query);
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

  const one = about("One test's history on a branch", testHistorySchema, { querystring: testHistoryQuery });
  routes.get('/tests/history', one, async ({ query }) => {
    const place = await branchNamed(services, query);
    return { branch: place.branch, test: query.test, variants: await historyOf(db, place, query.test) };
  });
}
