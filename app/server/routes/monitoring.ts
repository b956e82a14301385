import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { ping } from '../../../infra/db/database.ts';
import { matchesDigest, sha256 } from '../../../infra/digest.ts';
import { isFinished } from '../../../reports/result.ts';
import { describeFleet } from '../../../runs/browse/queue.ts';
import { storedBytes } from '../../../runs/retention/holdings.ts';
import { stateAt } from '../../../runs/run.ts';
import { jobAt } from '../../../workflows/plan/plan.ts';
import { tokenOf } from '../credentials.ts';
import type { Routes } from '../fastify.ts';
import { HttpError } from '../http-error.ts';
import type { Services } from '../services.ts';

const named = (registry: Registry, name: string, help: string, ...labelNames: string[]) => ({
  name: `forkwright_${name}`,
  help,
  labelNames,
  registers: [registry],
});

/** What is counted as it happens, from the server's start. */
function countEvents(registry: Registry, { coordinator }: Services): void {
  const waits = new Histogram({
    ...named(registry, 'queue_wait_seconds', 'How long jobs waited for a runner.', 'pool'),
    buckets: [0.1, 1, 5, 15, 60, 300, 900, 3600, 14_400],
  });
  const lookups = new Counter(
    named(registry, 'cache_lookups_total', 'Cacheable jobs, by hit or miss.', 'result'),
  );
  const jobs = new Counter(named(registry, 'jobs_total', 'Jobs that ran to an end.', 'pool', 'status'));
  for (const result of ['hit', 'miss']) lookups.inc({ result }, 0);

  coordinator.on('change', (run, positions) => {
    for (const position of positions) {
      const { pool, caching } = jobAt(run.plan, position);
      const state = stateAt(run, position);
      const { status, cached, attemptId, queuedAt = 0, startedAt = 0, stopping, failures, errors } = state;
      if (cached) lookups.inc({ result: 'hit' });
      if (attemptId === undefined) continue;
      if (status === 'pending' && 'key' in caching && !failures && !errors) lookups.inc({ result: 'miss' });
      if (status === 'running' && !stopping) waits.observe({ pool }, (startedAt - queuedAt) / 1000);
      if (isFinished(status)) jobs.inc({ pool, status });
    }
  });
}

/** What is read at each scrape. The queue is read from the database, which is its truth. */
async function presentState({ db, fleet, served }: Services, pools: Set<string>): Promise<Registry> {
  const registry = new Registry();
  const gauge = (name: string, help: string, ...labels: string[]) =>
    new Gauge(named(registry, name, help, ...labels));
  const depth = gauge('queue_depth', 'Jobs that wait for a runner.', 'pool');
  const oldest = gauge('queue_oldest_seconds', 'How long the oldest of them has waited.', 'pool');
  const running = gauge('jobs_running', 'Jobs that runners hold.', 'pool');
  const slots = gauge('runner_slots', 'Slots of the runners that are there.', 'pool');
  // An empty pool reads 0, because an autoscaler takes no answer for a fault.
  for (const { repository } of served.values())
    for (const pool of Object.keys(repository.lastPolicy?.config.pools ?? {})) pools.add(pool);
  for (const each of (await describeFleet(db, fleet.runners, pools)).pools) {
    const pool = each.name;
    pools.add(pool);
    depth.set({ pool }, each.queued);
    oldest.set({ pool }, each.oldestQueuedAt ? (Date.now() - each.oldestQueuedAt) / 1000 : 0);
    running.set({ pool }, each.running);
    slots.set({ pool }, 0);
  }
  for (const runner of fleet.runners) slots.inc({ pool: runner.pool }, runner.slots);

  gauge('storage_bytes', 'Logs, results and artifacts, as retention last measured them.').set(
    await storedBytes(db),
  );
  const budget = [...served.values()][0]?.repository.forge.rate.budget;
  if (budget) {
    gauge('github_budget_remaining', "Requests left in GitHub's hour.").set(budget.remaining);
    gauge('github_budget_limit', 'Requests that GitHub allows in an hour.').set(budget.limit);
  }
  return registry;
}

/** `/healthz`, and `/metrics` for Prometheus. */
export function monitoringRoutes(routes: Routes, services: Services): void {
  const events = new Registry();
  const pools = new Set(['default']);
  const token = services.settings.env.FORKWRIGHT_METRICS_TOKEN;
  countEvents(events, services);
  routes.get('/healthz', () => ping(services.db).then(() => ({ ok: true })));
  routes.get('/metrics', async (request, reply) => {
    if (token && !matchesDigest(tokenOf(request), sha256(token))) {
      throw new HttpError(401, 'Send FORKWRIGHT_METRICS_TOKEN as a bearer token.');
    }
    const all = Registry.merge([await presentState(services, pools), events]);
    return reply.type(all.contentType).send(await all.metrics());
  });
}
