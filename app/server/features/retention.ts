import { formatSize } from '../../../infra/text/size.ts';
import { count } from '../../../infra/text/wording.ts';
import { enforceLimits } from '../../../runs/retention/enforce.ts';
import { limitsOf, serverLimits } from '../../../runs/retention/limits.ts';
import { unfinishedRuns } from '../../../runs/store.ts';
import type { FeatureFactory } from '../fastify.ts';

/** Of the server's sweeps, one in so many looks at storage: every ten minutes, as a rule. */
const sweepsApart = 20;

/** Keeps storage within its age and size. */
export const retention: FeatureFactory = ({ settings, db, storage, coordinator, log, reconciler }) => {
  const limits = limitsOf(settings.env, serverLimits);
  const chores = reconciler(1);
  let dueAt = 0;

  async function liveRuns(): Promise<number[]> {
    const ids = (await unfinishedRuns(db)).map(({ id }) => id);
    // An empty step waits for the one under way.
    for (const id of ids) await coordinator.step(id, () => {});
    return ids;
  }

  async function enforce(): Promise<void> {
    const { attempts, bytes } = await enforceLimits({ db, storage, limits, liveRuns });
    if (attempts > 0) log.info(`retention removed ${formatSize(bytes)} of ${count(attempts, 'attempt')}`);
  }

  return {
    sweep() {
      if (Date.now() < dueAt) return;
      dueAt = Date.now() + sweepsApart * settings.sweep;
      chores.ask('retention', enforce);
    },
  };
};
