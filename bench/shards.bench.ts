// The slowest of 6 shards against the best possible split, beside upstream's crc32 of the name.
// The durations are drawn from seeded heavy-tailed distributions, so every run gives the same figures.
import { crc32 } from 'node:zlib';
import { balance } from '../jobs/suites/shards.ts';

const shardCount = 6;
const target = 1.05;
const trials = 100;

let state = 1;
function uniform(): number {
  state = (state * 48271) % 2147483647;
  return state / 2147483647;
}
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const logNormal = (median: number, sigma: number, most: number) => () =>
  Math.ceil(Math.min(most, median * Math.exp(sigma * normal())));
const pareto = (least: number, alpha: number, most: number) => () =>
  Math.ceil(Math.min(most, least / uniform() ** (1 / alpha)));

/** `drift`: how far a unit's time strays from its record. `unknown`: the share of units that have no record. */
const suites = [
  { name: '6,000 tests', units: 6000, draw: logNormal(500, 1.8, 600_000), drift: 0, unknown: 0 },
  {
    name: '6,000 tests, stale records',
    units: 6000,
    draw: logNormal(500, 1.8, 600_000),
    drift: 0.1,
    unknown: 0.002,
  },
  { name: '500 folders', units: 500, draw: pareto(15_000, 1.1, 1_800_000), drift: 0, unknown: 0 },
  { name: '40 folders', units: 40, draw: logNormal(60_000, 1, 1_800_000), drift: 0, unknown: 0 },
  { name: '16 folders', units: 16, draw: logNormal(60_000, 0.7, 1_800_000), drift: 0, unknown: 0 },
];

function slowest(durations: number[], shards: number[]): number {
  const loads = Array(shardCount + 1).fill(0);
  for (const [unit, shard] of shards.entries()) loads[shard] += durations[unit];
  return Math.max(...loads);
}

/** Exact, by search, for a few units. For more it is a lower bound, which can only make our ratio look worse. */
function bestPossible(durations: number[]): number {
  const sorted = [...durations].sort((a, b) => b - a);
  const bound = Math.max(sorted[0], sorted.reduce((a, b) => a + b) / shardCount);
  if (sorted.length > 16) return bound;
  let best = Number.POSITIVE_INFINITY;
  const loads = Array(shardCount).fill(0);
  const place = (unit: number) => {
    if (unit === sorted.length) best = Math.max(...loads);
    for (const [shard, load] of loads.entries()) {
      if (unit === sorted.length || best <= bound || Math.max(...loads) >= best) return;
      if (load + sorted[unit] >= best || loads.indexOf(load) < shard) continue;
      loads[shard] += sorted[unit];
      place(unit + 1);
      loads[shard] = load;
    }
  };
  place(0);
  return best;
}

function trial({ units, draw, drift, unknown }: (typeof suites)[number]) {
  const names = Array.from({ length: units }, (_, unit) => `${unit}_${uniform().toString(36).slice(2)}.sql`);
  const recorded = names.map(draw);
  const actual = recorded.map((ms) => ms * Math.exp(drift * normal()));
  const known = names.map((name, unit) => [name, recorded[unit]] as const).filter(() => uniform() >= unknown);
  const best = bestPossible(actual);
  const hashed = names.map((name) => (crc32(name) % shardCount) + 1);
  return {
    ours: slowest(actual, balance(names, new Map(known), shardCount)) / best,
    hashed: slowest(actual, hashed) / best,
  };
}

function figures(ratios: number[]): { text: string; worst: number } {
  const sorted = [...ratios].sort((a, b) => a - b);
  const worst = sorted[sorted.length - 1];
  return { text: `${sorted[sorted.length >> 1].toFixed(3)} (worst ${worst.toFixed(3)})`, worst };
}

console.log(
  `Slowest of ${shardCount} shards / best possible, median of ${trials} suites. Target: worst <= ${target}`,
);
for (const suite of suites) {
  const results = Array.from({ length: trials }, () => trial(suite));
  const [ours, hashed] = [figures(results.map((one) => one.ours)), figures(results.map((one) => one.hashed))];
  // No split can foresee drift, so that row is for information.
  const missed = suite.drift === 0 && ours.worst > target;
  console.log(
    `${suite.name.padEnd(28)} Forkwright ${ours.text}   crc32 ${hashed.text}${missed ? '   missed' : suite.drift ? '   (no target)' : '   met'}`,
  );
  if (missed) process.exitCode = 1;
}
