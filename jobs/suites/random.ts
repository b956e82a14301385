import { createHash, randomInt } from 'node:crypto';
import type { JobContext } from '../context.ts';

/** The seed of this run, which the log then tells how to replay. */
export function chooseSeed({ request, options, log }: JobContext<{ seed?: number }>): number {
  const seed = request.seed ?? options.seed ?? randomInt(1, 2 ** 31 - 2 ** 20);
  void log(`forkwright: seed ${seed}. "--seed ${seed}" makes the same choices again\n`);
  return seed;
}

/** Numbers in [0, 1) that depend on nothing but these parts. */
export function randomFrom(...parts: (string | number)[]): () => number {
  let drawn = 0;
  return () =>
    createHash('sha256')
      .update(JSON.stringify([parts, drawn++]))
      .digest()
      .readUInt32BE() /
    2 ** 32;
}

export function shuffled<Item>(items: readonly Item[], random: () => number): Item[] {
  return items
    .map((item) => ({ item, place: random() }))
    .sort((a, b) => a.place - b.place)
    .map(({ item }) => item);
}
