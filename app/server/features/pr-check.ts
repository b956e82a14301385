import { PrCheck } from '../../../revisions/watch/pr-check.ts';
import { isMarker } from '../../../revisions/trust.ts';
import type { FeatureFactory } from '../fastify.ts';

/** The changelog category and entry of each pull request. */
export const prCheck: FeatureFactory = ({ served }) => {
  const checks = new Map<string, PrCheck>();
  for (const [name, { repository, publisher, watch }] of served) {
    const check = new PrCheck(repository, (subject) => publisher.refresh(subject));
    watch.pullRequests.beforePlanning.push((pull) => check.look(pull));
    publisher.contributors.push(({ number }) => check.contribution(number));
    checks.set(name, check);
  }
  return {
    async sweep({ repository, watch }, { policy, open }) {
      const check = checks.get(repository.name);
      for (const pull of open) {
        if (isMarker(policy.config, pull) || (await check?.stands(pull, policy))) continue;
        watch.askPullRequest(pull.number);
      }
    },
  };
};
