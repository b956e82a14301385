/** Known durations, and for a new unit the median of those. */
function weigh(units: readonly string[], durations: ReadonlyMap<string, number>): number[] {
  const known = units.flatMap((unit) => durations.get(unit) ?? []).sort((a, b) => a - b);
  const usual = known[known.length >> 1] ?? 1;
  // At least 1, so that instant tests are spread too.
  return units.map((unit) => Math.max(1, durations.get(unit) ?? usual));
}

/** For weights in falling order: each to the shard with the least so far. */
function greedy(weights: readonly number[], count: number): { places: number[]; slowest: number } {
  const loads: number[] = Array(count).fill(0);
  const places = weights.map((weight) => {
    const least = Math.min(...loads);
    const shard = loads.indexOf(least);
    loads[shard] = least + weight;
    return shard;
  });
  return { places, slowest: Math.max(...loads) };
}

const mostSearched = 64;
/** Counted in steps and not in time, so that every machine finds the same split. */
const searchSteps = 100_000;

/** Greed is near perfect for hundreds of tests, but can be a tenth off for a few long folders. Those are searched. */
function split(weights: readonly number[], count: number): number[] {
  let best = greedy(weights, count);
  if (weights.length > mostSearched) return best.places;
  const loads: number[] = Array(count).fill(0);
  const places: number[] = [];
  let steps = 0;
  const place = (unit: number, slowest: number) => {
    const weight = weights[unit];
    if (weight === undefined) {
      best = { places: [...places], slowest };
      return;
    }
    // Shards with the same load are interchangeable.
    for (const load of [...new Set(loads)].sort((a, b) => a - b)) {
      const reached = Math.max(slowest, load + weight);
      if (reached >= best.slowest * 0.995 || steps++ > searchSteps) return;
      const shard = loads.indexOf(load);
      places[unit] = shard;
      loads[shard] = load + weight;
      place(unit + 1, reached);
      loads[shard] = load;
    }
  };
  place(0, 0);
  return best.places;
}

/** The shard, from 1, of each unit, so that the slowest shard ends as early as we can make it. */
export function balance(units: readonly string[], durations: ReadonlyMap<string, number>, count: number) {
  const byWeight = weigh(units, durations)
    .map((weight, position) => ({ weight, position }))
    .sort((a, b) => b.weight - a.weight);
  const places = split(
    byWeight.map(({ weight }) => weight),
    count,
  );
  const shards: number[] = Array(units.length).fill(1);
  for (const [rank, { position }] of byWeight.entries()) shards[position] = (places[rank] ?? 0) + 1;
  return shards;
}

export function longestFirst(units: readonly string[], durations: ReadonlyMap<string, number>): string[] {
  const weights = weigh(units, durations);
  return units
    .map((unit, position) => ({ unit, weight: weights[position] ?? 0 }))
    .sort((a, b) => b.weight - a.weight)
    .map(({ unit }) => unit);
}
